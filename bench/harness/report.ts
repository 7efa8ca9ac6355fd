/** One line of the report: a figure for each round. */
export interface Line {
  label: string;
  values: number[];
  unit: string;
  atLeast?: number;
  atMost?: number;
}

/** Runs every contender once a round, starting with a different one each time, so that drift favours none. */
export async function interleave<Name extends string, Value>(
  rounds: number,
  contenders: Record<Name, () => Promise<Value>>,
): Promise<Record<Name, Value[]>> {
  const names = Object.keys(contenders) as Name[];
  const results = Object.fromEntries(names.map((name) => [name, [] as Value[]])) as Record<Name, Value[]>;
  for (let round = 0; round < rounds; round++) {
    const first = round % names.length;
    for (const name of [...names.slice(first), ...names.slice(0, first)]) results[name].push(await contenders[name]());
  }
  return results;
}

/** Divides round by round, since figures of one round met the same conditions. */
export function ratio(
  label: string,
  over: number[],
  under: number[],
  target: Pick<Line, 'atLeast' | 'atMost'> = {},
): Line {
  return { label, values: over.map((value, round) => value / (under[round] as number)), unit: '×', ...target };
}

export function percentile(values: number[], fraction: number): number {
  return values.toSorted((a, b) => a - b)[Math.max(0, Math.ceil(values.length * fraction) - 1)] ?? Number.NaN;
}

export function median(values: number[]): number {
  const [low, high] = [
    percentile(values, 0.5),
    -percentile(
      values.map((value) => -value),
      0.5,
    ),
  ];
  return (low + high) / 2;
}

export const HEADING = columns('', 'median', 'least to most', 'target', '');

export function format({ label, values, unit, atLeast, atMost }: Line): string {
  const middle = median(values);
  const spread = values.length > 1 ? `${figure(Math.min(...values))} to ${figure(Math.max(...values))}` : '';
  const target = atLeast === undefined ? (atMost === undefined ? '' : `≤ ${atMost}`) : `≥ ${atLeast}`;
  const met = middle >= (atLeast ?? -Infinity) && middle <= (atMost ?? Infinity);
  return columns(label, `${figure(middle)} ${unit}`, spread, target, target && (met ? 'met' : 'MISSED'));
}

function figure(value: number): string {
  const digits = Number.isInteger(value) || value >= 100 ? 0 : value >= 10 ? 1 : 2;
  return value.toLocaleString('en-US', { minimumFractionDigits: digits, maximumFractionDigits: digits });
}

function columns(label: string, middle: string, spread: string, target: string, verdict: string): string {
  return `  ${label.padEnd(50)}${middle.padEnd(17)}${spread.padEnd(20)}${target.padEnd(9)}${verdict}`.trimEnd();
}
