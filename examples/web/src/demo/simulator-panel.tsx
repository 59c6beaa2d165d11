import type { ApolloClient } from "@apollo/client";
import { useApolloClient } from "@apollo/client/react";
import { type ReactNode, useState } from "react";
import { Button, Card } from "../tokenkeep/elements";
import { mutate, VERIFY_TOKENS } from "../tokenkeep/mutations";
import { OVERVIEW } from "../tokenkeep/overview";
import { type Clock, formatDate, useNow } from "../tokenkeep/time";
import { useForgetOnStatusChange } from "../tokenkeep/use-forget-on-status-change";
import { control } from "./server";

interface Control {
  label: string;
  name: string;
  input?: object;
  /** Whether to ask Facebook straight away, where the daily check would take its time. */
  verify?: boolean;
  done: string;
}

const CONTROLS: Control[] = [
  { label: "Jump 54 days", name: "jump", input: { days: 54 }, done: "54 days have passed." },
  { label: "Jump 61 days", name: "jump", input: { days: 61 }, done: "61 days have passed." },
  {
    label: "Change password",
    name: "change-password",
    verify: true,
    done: "The password has changed.",
  },
  {
    label: "Lock account",
    name: "checkpoint",
    input: { on: true },
    verify: true,
    done: "The account is locked.",
  },
  {
    label: "Unlock account",
    name: "checkpoint",
    input: { on: false },
    done: "The account is unlocked. Facebook tells nobody: press Check now.",
  },
];

interface Props {
  timeTravel: boolean;
  clock: Clock;
  onTime: (now: string) => void;
}

/** Buttons for what happens to tokens in real life. */
export function SimulatorPanel({ timeTravel, clock, onTime }: Props): ReactNode {
  const client = useApolloClient();
  const now = useNow(clock);
  const [busy, setBusy] = useState(false);
  const [message, setMessage] = useState<string>();
  useForgetOnStatusChange(message, () => {
    setMessage(undefined);
  });

  async function apply({ name, input, verify, done }: Control): Promise<void> {
    setBusy(true);
    setMessage(undefined);
    try {
      onTime(await control(name, input));
      if (verify) await verifyAccounts(client);
      await client.refetchQueries({ include: "active" });
      setMessage(done);
    } catch {
      setMessage("There was no answer. Is tokenkeep dev still running?");
    }
    setBusy(false);
  }

  return (
    <Card title="Simulated Facebook" subtitle={`Today is ${formatDate(now)}.`}>
      <div className="controls">
        {CONTROLS.filter(({ name }) => timeTravel || name !== "jump").map((each) => (
          <Button key={each.label} busy={busy} onClick={() => void apply(each)}>
            {each.label}
          </Button>
        ))}
      </div>
      <p className="muted" role="status">
        {message ?? "See what happens to a connection over its life."}
      </p>
    </Card>
  );
}

async function verifyAccounts(client: ApolloClient): Promise<void> {
  const { data } = await client.query({ query: OVERVIEW });
  for (const { id } of data?.metaUser?.metaAccounts ?? []) {
    await mutate(client, VERIFY_TOKENS, { accountId: id });
  }
}
