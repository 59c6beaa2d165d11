// Loaded only if there is somewhere to send spans.
import { setGlobalErrorHandler, W3CTraceContextPropagator } from "@opentelemetry/core";
import { OTLPTraceExporter } from "@opentelemetry/exporter-trace-otlp-proto";
import {
  defaultResource,
  detectResources,
  envDetector,
  resourceFromAttributes,
} from "@opentelemetry/resources";
import { BatchSpanProcessor, NodeTracerProvider } from "@opentelemetry/sdk-trace-node";
import { VERSION } from "../version.js";

/** Starts the SDK, which reads its settings from the process's environment. Returns what sends the last spans. */
export function startSdk(onError: (error: unknown) => void): () => Promise<void> {
  setGlobalErrorHandler(onError);
  const provider = new NodeTracerProvider({
    // The detectors for clouds call metadata addresses, so there are none.
    resource: defaultResource()
      .merge(resourceFromAttributes({ "service.name": "tokenkeep", "service.version": VERSION }))
      .merge(detectResources({ detectors: [envDetector] })),
    spanProcessors: [new BatchSpanProcessor(new OTLPTraceExporter())],
  });
  provider.register({ propagator: new W3CTraceContextPropagator() });
  return () => provider.shutdown().catch(onError);
}
