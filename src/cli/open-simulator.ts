import { OperatorError } from "../config/operator-error.js";
import { type Simulator, type SimulatorOptions, startSimulator } from "../simulator/index.js";

/** Starts a simulator. What can stop that, its address or its state file, is the operator's to fix. */
export async function openSimulator(options: SimulatorOptions): Promise<Simulator> {
  try {
    return await startSimulator(options);
  } catch (cause) {
    if (!(cause instanceof Error)) throw cause;
    throw new OperatorError(`The simulator cannot start: ${cause.message}`, { cause });
  }
}
