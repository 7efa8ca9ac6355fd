const CANONICAL = /^(?:0|-?[1-9]\d*|-?(?:0|[1-9]\d*)\.\d*[1-9])$/;
const DECIMAL = /^([+-]?)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d+))?$/;
// Keeps "1e999999999" from being spelled out.
const LARGEST_EXPONENT = 1000;

/** A decimal in plain notation with no needless zeros, or undefined where `text` is not a number. */
export function normalizeDecimal(text: string): string | undefined {
  if (CANONICAL.test(text)) return text;
  const match = DECIMAL.exec(text);
  if (!match) return undefined;
  const [, sign, whole = '', fraction = '', exponent = '0'] = match;
  if (whole + fraction === '' || Math.abs(Number(exponent)) > LARGEST_EXPONENT) return undefined;
  const shifted = whole.length + Number(exponent);
  const point = Math.max(shifted, 0);
  const digits = ('0'.repeat(point - shifted) + whole + fraction).padEnd(point, '0');
  let end = digits.length;
  while (end > point && digits[end - 1] === '0') end--;
  const plain =
    (digits.slice(0, point).replace(/^0+/, '') || '0') + (end > point ? `.${digits.slice(point, end)}` : '');
  return sign === '-' && plain !== '0' ? `-${plain}` : plain;
}

/** How many digits a normalized decimal has before and after its point. */
export function decimalDigits(decimal: string): { whole: number; fraction: number } {
  const start = decimal[0] === '-' ? 1 : 0;
  const point = decimal.indexOf('.');
  const end = point < 0 ? decimal.length : point;
  return { whole: decimal[start] === '0' ? 0 : end - start, fraction: point < 0 ? 0 : decimal.length - point - 1 };
}

/** The exact sum of two normalized decimals. */
export function addDecimals(left: string, right: string): string {
  const scale = Math.max(decimalDigits(left).fraction, decimalDigits(right).fraction);
  const scaled = (decimal: string): bigint =>
    BigInt(decimal.replace('.', '') + '0'.repeat(scale - decimalDigits(decimal).fraction));
  return normalizeDecimal(`${scaled(left) + scaled(right)}e-${scale}`)!;
}
