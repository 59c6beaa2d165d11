import { CombinedGraphQLErrors } from "@apollo/client";
import type { GraphQLFormattedError } from "graphql";
import type { ReactNode } from "react";
import { useConnection } from "./connection-context";
import { type Advice, Button, Notice } from "./elements";
import { DialogError } from "./login-return";
import type { MetaError } from "./mutations";
import { LoginButton, PlatformLink } from "./remedies";
import { formatSpan, millisecondsUntil } from "./time";
import { type Failure, isOutcomeUnknown } from "./use-action";

interface Props {
  failure: Failure;
  retry: () => void;
  /** For a change: what is in doubt if no answer came, such as "your choice was saved". */
  whether?: string;
}

/** Says what went wrong in a person's words, and offers the one thing that helps. */
export function Problem({ failure, retry, whether }: Props): ReactNode {
  const {
    now,
    target: { platform },
  } = useConnection();
  const retryButton = <Button onClick={retry}>Try again</Button>;
  if (failure instanceof DialogError) {
    return (
      <Notice
        tone="bad"
        title="The login failed"
        text={`${platform.name} could not finish it. Nothing has changed.`}
        remedy={<LoginButton>Log in again</LoginButton>}
      >
        <Details code={failure.code}>{failure.message}</Details>
      </Notice>
    );
  }
  if (failure instanceof Error) {
    const [cause] = CombinedGraphQLErrors.is(failure) ? failure.errors : [];
    const fault = faultAdvice(cause, retryButton);
    const isInDoubt = whether !== undefined && isOutcomeUnknown(failure);
    return (
      <Notice {...fault} title={isInDoubt ? `We do not know whether ${whether}` : fault.title}>
        {cause && (
          <Details code={String(cause.extensions?.code)}>
            {cause.message} Request {String(cause.extensions?.requestId)}.
          </Details>
        )}
      </Notice>
    );
  }
  return (
    <Notice {...advice(failure, retryButton, now, platform.name)}>
      <Details code={failure.code}>{failure.message}</Details>
    </Notice>
  );
}

function Details({ code, children }: { code: string; children: ReactNode }): ReactNode {
  return (
    <details>
      <summary>Details for developers</summary>
      <code>{code}</code> {children}
    </details>
  );
}

// There is no default, so an action that is added to the schema fails the type check.
function advice(error: MetaError, retryButton: ReactNode, now: Date, name: string): Advice {
  if (error.code === "LOGIN_CANCELLED") {
    return {
      tone: "warn",
      title: "The login was cancelled",
      text: "Nothing has changed.",
      remedy: <LoginButton>Log in again</LoginButton>,
    };
  }
  if (error.code === "LOGIN_STATE_INVALID") {
    return {
      tone: "warn",
      title: "That login cannot be used",
      text: "It is too old, already finished, or was begun by someone else. Nothing has changed.",
      remedy: <LoginButton>Log in again</LoginButton>,
    };
  }
  const wait = error.retryAt ? millisecondsUntil(error.retryAt, now) : 0;
  const when = `in ${wait > 0 ? formatSpan(wait) : "a moment"}`;
  const outage = `${name} is ${error.code === "META_UNAVAILABLE" ? "not available" : "busy"}`;
  switch (error.action) {
    case "LOG_IN_AGAIN":
      // An outage spends a login's code, and says nothing against the person's connection.
      if (error.code === "META_UNAVAILABLE" || error.code === "RATE_LIMITED") {
        return {
          tone: "warn",
          title: outage,
          text: `Your login could not be finished. Log in again ${when}.`,
          remedy: wait > 0 ? undefined : <LoginButton>Log in again</LoginButton>,
        };
      }
      return {
        tone: "bad",
        title: `${name} needs a new login`,
        text: "It does not accept the last one.",
        remedy: <LoginButton>Log in again</LoginButton>,
      };
    case "GRANT_PERMISSION":
      return {
        tone: "warn",
        title: "A permission is missing",
        text: error.missingScopes?.length
          ? `Log in again and allow ${error.missingScopes.join(", ")}.`
          : "Log in again, allow what Facebook asks for, and select your Pages.",
        remedy: (
          <LoginButton wish={{ missingScopes: error.missingScopes ?? [] }}>
            Grant permission
          </LoginButton>
        ),
      };
    case "RESOLVE_AT_FACEBOOK":
      return {
        tone: "warn",
        title: `${name} needs you first`,
        text: "Follow the steps that it shows you, then come back and try again.",
        remedy: <PlatformLink />,
      };
    case "GENERATE_NEW_CODE":
      return {
        tone: "warn",
        title: "This device was not set up",
        text: "Its one-time code did not work. Another try uses a new one.",
        remedy: retryButton,
      };
    case "RETRY_LATER":
      return {
        tone: "warn",
        title: outage,
        text: `Your connection is unharmed. Try again ${when}.`,
        remedy: wait > 0 ? undefined : retryButton,
      };
    case "FIX_REQUEST":
      return {
        tone: "bad",
        title: "That request was not accepted",
        text: "Sending it again will not help. Please give support the details.",
      };
    case "FIX_CONFIGURATION":
      return {
        tone: "bad",
        title: "This is not set up correctly",
        text: "The fault is ours, not your account's. Please give support the details.",
      };
  }
}

/** Without a cause, no answer came at all. */
function faultAdvice(cause: GraphQLFormattedError | undefined, retryButton: ReactNode): Advice {
  return cause?.extensions?.code === "UNAUTHENTICATED"
    ? { tone: "bad", title: "You are signed out", text: "Reload the page to sign in again." }
    : {
        tone: "bad",
        title: "We could not complete that",
        text: cause ? "The fault is on our side." : "Check your connection, then try again.",
        remedy: retryButton,
      };
}
