import { createHmac } from "node:crypto";
import { type Dispatcher, request } from "undici";
import { SECOND } from "../clock.js";
import type { WebhookConfig } from "../config/outbound.js";
import { createAgent, describeNetworkFault } from "../outbound.js";
import type { DueEvent } from "../store/events.js";
import { VERSION } from "../version.js";

export const DELIVERY_TIMEOUT = 15 * SECOND;

type Message = Pick<DueEvent, "id" | "occurredAt" | "data"> & { type: string };

/** Why the receiver did not take an event. */
export interface DeliveryFailure {
  /** Short, and with none of the receiver's text. */
  reason: string;
  status?: number;
  retryAfterMs?: number;
}

/** Posts events in the format of https://www.standardwebhooks.com. It follows no redirect. */
export class WebhookSender {
  readonly #agent: Dispatcher;

  /** `cutShort` ends the deliveries under way. They then throw, and count as no attempt. */
  constructor(
    private readonly config: WebhookConfig,
    private readonly cutShort?: AbortSignal,
  ) {
    this.#agent = createAgent(config.proxy);
    cutShort?.addEventListener("abort", () => void this.#agent.destroy());
  }

  /** Undefined if the receiver took the event. */
  async send({ id, type, occurredAt, data }: Message): Promise<DeliveryFailure | undefined> {
    const body = JSON.stringify({ type, timestamp: occurredAt, data });
    // The receiver compares this with its own clock, so it is the real time even in a simulation.
    const sentAt = String(Math.floor(Date.now() / SECOND));
    const signatures = this.config.keys.map(
      (key) => `v1,${createHmac("sha256", key).update(`${id}.${sentAt}.${body}`).digest("base64")}`,
    );
    const signal = AbortSignal.timeout(DELIVERY_TIMEOUT);
    try {
      const response = await request(this.config.url, {
        method: "POST",
        headers: {
          "content-type": "application/json",
          "user-agent": `Tokenkeep/${VERSION}`,
          "webhook-id": id,
          "webhook-timestamp": sentAt,
          "webhook-signature": signatures.join(" "),
        },
        body,
        signal,
        dispatcher: this.#agent,
      });
      await response.body.dump();
      const { statusCode, headers } = response;
      if (statusCode >= 200 && statusCode < 300) return undefined;
      return {
        reason: `HTTP ${statusCode}`,
        status: statusCode,
        retryAfterMs: readRetryAfter(String(headers["retry-after"])),
      };
    } catch (error) {
      this.cutShort?.throwIfAborted();
      return {
        reason: signal.aborted ? "no answer in time" : (describeNetworkFault(error) ?? "no answer"),
      };
    }
  }

  close(): Promise<void> {
    return this.#agent.destroy();
  }
}

/** The header holds either seconds or a date. */
function readRetryAfter(text: string): number | undefined {
  const wait = /^\d+$/.test(text) ? Number(text) * SECOND : Date.parse(text) - Date.now();
  return wait > 0 ? wait : undefined;
}
