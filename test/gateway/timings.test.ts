import { AggregatorRegistry, Histogram, Registry } from "prom-client";
import { expect, test } from "vitest";
import { Timings } from "../../src/gateway/pipeline/timings.js";

test("our histogram reads as prom-client's own does, also when summed over workers", async () => {
  const ours = new Registry();
  const theirs = new Registry();
  const timings = new Timings("t_seconds", "Times");
  ours.registerMetric(timings);
  const buckets = [0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30];
  const settings = { name: "t_seconds", help: "Times", labelNames: ["operation"], buckets };
  const histogram = new Histogram({ ...settings, registers: [theirs] });
  for (const [operation, seconds] of [
    ["a", 0],
    ["a", 0.001],
    ["a", 0.0011],
    ['b"', 30],
    ['b"', 31],
  ]) {
    timings.of(operation).observe(seconds);
    histogram.labels(operation).observe(seconds);
  }
  expect(await ours.metrics()).toBe(await theirs.metrics());
  const summed = async (registry) => {
    const figures = await registry.getMetricsAsJSON();
    return AggregatorRegistry.aggregate([figures, figures]).metrics();
  };
  expect(await summed(ours)).toBe(await summed(theirs));
});
