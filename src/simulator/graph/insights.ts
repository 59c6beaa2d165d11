import { required, type Call } from "./call.js";

/** An `insights` reply in which every metric that is asked for has the same value. */
export function insights(call: Call, value: number): object {
  const period = call.params.period ?? "day";
  const metrics = required(call, "metric").split(",");
  return { data: metrics.map((name) => ({ name, period, values: [{ value }] })) };
}
