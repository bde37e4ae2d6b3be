const BOUNDS = [0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, Infinity];

interface Figure {
  readonly metricName: string;
  readonly labels: Record<string, string | number>;
  readonly value: number;
}

/** The histogram of one operation's times. */
export class Timing {
  readonly counts = new Float64Array(BOUNDS.length);
  sum = 0;

  observe(seconds: number): void {
    let index = 0;
    while (seconds > BOUNDS[index]) index++;
    this.counts[index]++;
    this.sum += seconds;
  }
}

/** Replaces prom-client's histogram, which hashes the labels each time: 4% of a small call, in a profile. */
export class Timings {
  readonly type = "histogram";
  readonly aggregator = "sum";
  private readonly operations = new Map<string, Timing>();

  constructor(
    readonly name: string,
    readonly help: string,
  ) {}

  of(operation: string): Timing {
    const timing = this.operations.get(operation) ?? new Timing();
    this.operations.set(operation, timing);
    return timing;
  }

  private listFigures(operation: string, { counts, sum }: Timing): Figure[] {
    let count = 0;
    const buckets = BOUNDS.map((bound, index) => {
      const labels = { le: bound === Infinity ? "+Inf" : bound, operation };
      return { metricName: `${this.name}_bucket`, labels, value: (count += counts[index]) };
    });
    return [
      ...buckets,
      { metricName: `${this.name}_sum`, labels: { operation }, value: sum },
      { metricName: `${this.name}_count`, labels: { operation }, value: count },
    ];
  }

  get(): object {
    const { name, help, type, aggregator } = this;
    const values = [...this.operations].flatMap(([operation, timing]) => this.listFigures(operation, timing));
    return { name, help, type, aggregator, values };
  }
}
