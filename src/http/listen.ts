import type { FastifyInstance } from "fastify";
import { OperatorError } from "../config/operator-error.js";

/** Listens, and returns the address. A port or host that cannot be had is the operator's to fix. */
export async function listen(
  http: FastifyInstance,
  { host, port }: { host: string; port: number },
): Promise<string> {
  try {
    await http.listen({ host, port });
  } catch (error) {
    if (!(error instanceof Error && "syscall" in error && "code" in error)) throw error;
    const reason = error.code === "EADDRINUSE" ? "it is in use" : String(error.code);
    throw new OperatorError(
      `Cannot listen on ${host} port ${port} (${reason}). Set another HOST or PORT.`,
    );
  }
  const bound = http.server.address();
  const boundPort = typeof bound === "object" && bound ? bound.port : port;
  return `http://${host.includes(":") ? `[${host}]` : host}:${boundPort}`;
}
