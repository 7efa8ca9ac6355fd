const UNSEEN = -1;
const DONE = -2;

/**
 * Orders rows so that each follows those it needs, in groups that are single rows unless they hold a cycle.
 * `needs` has `width` entries for each row: another row's position, or -1. The search keeps its own stack,
 * as a chain may be a million rows long.
 */
export function* parentsFirst(needs: Int32Array, width: number): Generator<number[]> {
  const count = needs.length / width;
  const depthOf = new Int32Array(count).fill(UNSEEN);
  const stack = new Int32Array(count);
  const tried = new Uint16Array(count);
  let group: number[] = [];
  let cycleDepth = Infinity;

  for (let root = 0; root < count; root++) {
    if (depthOf[root] !== UNSEEN) continue;
    stack[0] = root;
    depthOf[root] = 0;
    for (let depth = 0; depth >= 0;) {
      const row = stack[depth]!;
      if (tried[row]! < width) {
        const needed = needs[row * width + tried[row]!++]!;
        if (needed < 0 || depthOf[needed] === DONE) continue;
        if (depthOf[needed] === UNSEEN) {
          stack[++depth] = needed;
          depthOf[needed] = depth;
        } else {
          cycleDepth = Math.min(cycleDepth, depthOf[needed]!);
        }
        continue;
      }
      depthOf[row] = DONE;
      group.push(row);
      if (depth <= cycleDepth) {
        yield group.sort((a, b) => a - b);
        group = [];
        cycleDepth = Infinity;
      }
      depth--;
    }
  }
}
