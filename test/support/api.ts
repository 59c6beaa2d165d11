import { operations } from "./operations.js";

type Operations = Record<keyof typeof operations, (args?: object) => Promise<any>>;

/** Calls a gateway over HTTP as one caller. Each operation returns its field, and throws on GraphQL errors. */
export function apiClient(
  url: () => string,
  credential?: string | Promise<string>,
  onReply?: (body: any) => void,
) {
  async function request(query: string, variables?: object) {
    const bearer = await credential;
    const response = await fetch(`${url()}/graphql`, {
      method: "POST",
      headers: {
        "content-type": "application/json",
        ...(bearer && { authorization: `Bearer ${bearer}` }),
      },
      body: JSON.stringify({ query, variables }),
    });
    const body: any = await response.json();
    onReply?.(body);
    return { status: response.status, data: body.data, errors: body.errors };
  }

  /** An operation's whole reply, GraphQL errors included. */
  function send(name: keyof typeof operations, args: object = {}) {
    return request(operations[name].query, operations[name].variables(args));
  }

  const calls = Object.keys(operations).map((name) => [
    name,
    async (args?: object) => {
      const { data, errors } = await send(name as keyof typeof operations, args);
      if (errors) throw new Error(`${name} failed: ${JSON.stringify(errors)}`);
      return data[name];
    },
  ]);
  return { ...(Object.fromEntries(calls) as Operations), request, send, credential };
}
