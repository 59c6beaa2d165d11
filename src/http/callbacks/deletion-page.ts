import type { FastifyReply } from "fastify";

const DATE = new Intl.DateTimeFormat("en-GB", { dateStyle: "long", timeZone: "UTC" });

/** The page that Facebook links a person to. A code is shown only if we issued it, so it is hex. */
export function sendDeletionPage(
  reply: FastifyReply,
  receipt?: { code: string; completedAt: Date },
): FastifyReply {
  const [title, text] = receipt
    ? [
        "Your Facebook data has been deleted",
        `<p>On ${DATE.format(receipt.completedAt)} we deleted the access tokens, the name and the Facebook id that this service had stored for you.</p>
         <p>Confirmation code: <code>${receipt.code}</code></p>`,
      ]
    : [
        "No such deletion request",
        "<p>Check that you have the whole link that Facebook showed you.</p>",
      ];

  return reply
    .code(receipt ? 200 : 404)
    .type("text/html; charset=utf-8")
    .header("content-security-policy", "default-src 'none'; style-src 'unsafe-inline'")
    .send(`<!doctype html>
<html lang="en">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="robots" content="noindex">
<title>${title}</title>
<style>body { font: 1.1rem/1.5 system-ui, sans-serif; max-width: 36rem; margin: 4rem auto; padding: 0 1rem; }</style>
<h1>${title}</h1>
${text}
</html>`);
}
