import { paragraphs, type PlainPage } from "../plain-page.js";

const DATE = new Intl.DateTimeFormat("en-GB", { dateStyle: "long", timeZone: "UTC" });

/** The page that Meta links a person to. `platform` is Facebook, Instagram or Threads. */
export function deletionPage(
  platform: string,
  receipt?: { code: string; completedAt: Date },
): PlainPage {
  if (!receipt) {
    return {
      status: 404,
      title: "No such deletion request",
      content: paragraphs(`Check that you have the whole link that ${platform} showed you.`),
    };
  }
  return {
    status: 200,
    title: `Your ${platform} data has been deleted`,
    content: paragraphs(
      `On ${DATE.format(receipt.completedAt)} we deleted the access tokens, the name and the ${platform} id that this service had stored for you.`,
      `Confirmation code: ${receipt.code}`,
    ),
  };
}
