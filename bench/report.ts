export function median(values: number[]): number {
  const sorted = Float64Array.from(values).sort();
  const middle = (sorted.length - 1) / 2;
  return ((sorted[Math.floor(middle)] ?? NaN) + (sorted[Math.ceil(middle)] ?? NaN)) / 2;
}

export function percentile(values: number[], percent: number): number {
  return Float64Array.from(values).sort()[Math.ceil((values.length * percent) / 100) - 1] ?? NaN;
}

export function format(value: number): string {
  return value.toLocaleString("en-US", { maximumSignificantDigits: 3 });
}

export function printHeading(text: string): void {
  console.log(`\n${text}`);
}

/** Prints the median and range of each series. */
export function printSeries(unit: string, series: Record<string, number[]>): void {
  for (const [name, values] of Object.entries(series)) {
    const range = `${format(Math.min(...values))} to ${format(Math.max(...values))}`;
    console.log(`  ${name.padEnd(34)} ${format(median(values)).padStart(7)} ${unit} (${range})`);
  }
}

/** Prints a figure beside its target, if it has one. A miss is reported, and is no error. */
export function printResult(
  name: string,
  value: number,
  target?: { atLeast: number } | { atMost: number },
): void {
  const line = `  ${name.padEnd(34)} ${format(value).padStart(7)}`;
  console.log(target ? `${line}   ${verdictOn(value, target)}` : line);
}

function verdictOn(value: number, target: { atLeast: number } | { atMost: number }): string {
  const [isMet, goal] =
    "atLeast" in target
      ? [value >= target.atLeast, `at least ${target.atLeast}`]
      : [value <= target.atMost, `at most ${target.atMost}`];
  return `${goal}: ${isMet ? "met" : "MISSED"}`;
}
