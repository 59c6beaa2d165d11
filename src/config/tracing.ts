import type { Environment } from "./environment.js";

/** Whether the settings name somewhere to send traces, and do not turn that off. */
function asksForTraces(environment: Environment): boolean {
  const endpoint =
    environment.OTEL_EXPORTER_OTLP_TRACES_ENDPOINT ?? environment.OTEL_EXPORTER_OTLP_ENDPOINT;
  const { OTEL_SDK_DISABLED = "", OTEL_TRACES_EXPORTER = "otlp" } = environment;
  return (
    endpoint !== undefined &&
    OTEL_SDK_DISABLED.toLowerCase() !== "true" &&
    OTEL_TRACES_EXPORTER.includes("otlp")
  );
}

function asksForGrpc(environment: Environment): boolean {
  const protocol =
    environment.OTEL_EXPORTER_OTLP_TRACES_PROTOCOL ?? environment.OTEL_EXPORTER_OTLP_PROTOCOL;
  return protocol === "grpc";
}

/** The settings for the OpenTelemetry SDK, or undefined if it is not to start. */
export function parseTracingConfig(environment: Environment): Environment | undefined {
  if (!asksForTraces(environment) || asksForGrpc(environment)) return undefined;
  return Object.fromEntries(
    Object.entries(environment).filter(([name]) => name.startsWith("OTEL_")),
  );
}

export function tracingWarnings(environment: Environment): string[] {
  return asksForTraces(environment) && asksForGrpc(environment)
    ? [
        "Tokenkeep's own SDK sends no traces over gRPC. Use the collector's HTTP port, with OTEL_EXPORTER_OTLP_TRACES_PROTOCOL=http/protobuf.",
      ]
    : [];
}
