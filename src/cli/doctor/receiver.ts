import { randomUUID } from "node:crypto";
import { systemClock } from "../../clock.js";
import type { WebhookConfig } from "../../config/outbound.js";
import { WebhookSender } from "../../jobs/webhook-sender.js";
import { fail, type Diagnosis, ok } from "./report.js";

/** Sends the receiver an event that is signed like any other, and concerns no account. */
export async function* checkReceiver(config: WebhookConfig | undefined): AsyncGenerator<Diagnosis> {
  if (!config) {
    yield ok("WEBHOOK_URL is not set, so no events are sent.");
    return;
  }
  const sender = new WebhookSender(config);
  try {
    const failure = await sender.send({
      id: randomUUID(),
      type: "webhook.test",
      occurredAt: systemClock(),
      data: {},
    });
    yield failure
      ? fail(
          `The receiver at WEBHOOK_URL did not take a webhook.test event: ${failure.reason}.`,
          advice(failure.reason),
        )
      : ok("The receiver at WEBHOOK_URL took a webhook.test event.");
  } finally {
    await sender.close();
  }
}

function advice(reason: string): string {
  if (reason.startsWith("HTTP 3"))
    return "Redirects are not followed. Set WEBHOOK_URL to the final address.";
  if (reason.startsWith("HTTP"))
    return "Check the URL's path, that the receiver has WEBHOOK_SECRET, and that it answers 2xx to event types that it does not know.";
  return "Check that the receiver is running, and that this machine can reach it. If it must bypass a proxy, add its host to NO_PROXY.";
}
