import { z } from "zod";
import { OperatorError } from "../../config/operator-error.js";
import { exportLine, FORMAT_VERSION } from "../export/format.js";
import type { JsonValue } from "./json.js";
import type { ExportedRow, Row } from "./row.js";

/** What the header of every version has. */
const anyHeader = z.object({ type: z.literal("tokenkeep_export"), version: z.string() });

/** Whether a value shows that its file was written by `tokenkeep export`. */
export function isOfExport(value: unknown): boolean {
  const type = exportLine.safeParse(value).data?.type;
  return anyHeader.safeParse(value).success || (type !== undefined && type !== "end");
}

/** Reads an export, or several that were joined. It holds one account at a time. */
export async function* readExport(
  values: AsyncIterable<JsonValue>,
  warn: (message: string) => void,
): AsyncGenerator<Row> {
  let row: ExportedRow | undefined;
  let place: "before" | "within" | "after" = "before";
  let isCutShort = false;
  for await (const next of values) {
    if ("problem" in next) {
      yield next;
      continue;
    }
    const { line, value } = next;
    refuseOtherVersion(value);
    const { data, error } = exportLine.safeParse(value);
    if (!data) {
      const field = String(error.issues[0]?.path[0] ?? "type");
      yield { line, problem: `The field ${field} is missing, or is not as an export writes it.` };
      continue;
    }
    if (place !== "within" && data.type !== "tokenkeep_export") {
      throw new OperatorError(
        `Line ${line} is from \`tokenkeep export\`, but the line that begins an export is not above it. Keep an export's lines in their order.`,
      );
    }

    if (data.type === "page" || data.type === "asset") {
      if (data.accountId !== row?.account.accountId)
        yield { line, problem: "The line does not follow a readable line of its account." };
      else if (data.type === "page") row.pages.push({ ...data, line });
      else row.assets.push({ ...data, line });
      continue;
    }
    if (row) yield row;
    row = data.type === "account" ? { line, account: data, pages: [], assets: [] } : undefined;
    if (data.type === "end") place = "after";
    if (data.type === "tokenkeep_export") {
      if (!data.withTokens) {
        throw new OperatorError(
          "This export holds no tokens, so it cannot be imported. Run `tokenkeep export --with-tokens`.",
        );
      }
      if (place === "before") warn(NOT_IN_AN_EXPORT);
      isCutShort ||= place === "within";
      place = "within";
    }
  }
  if (row) yield row;
  if (isCutShort || place !== "after") {
    throw new OperatorError(
      "The export lacks its last line, so it was cut short. Export again, and import that file to get the rest.",
    );
  }
}

const NOT_IN_AN_EXPORT =
  "This is Tokenkeep's own export. Devices, API keys, links, events and the audit log are not in it, and its accounts get new ids.";

function refuseOtherVersion(value: unknown): void {
  const header = anyHeader.safeParse(value).data;
  if (header && Number(header.version) !== FORMAT_VERSION) {
    throw new OperatorError(
      `This export is not of version ${FORMAT_VERSION}, which is what this release reads. Upgrade Tokenkeep.`,
    );
  }
}
