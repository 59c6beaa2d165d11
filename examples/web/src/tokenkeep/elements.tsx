import { type ReactNode, type Ref, useId } from "react";
import type { Account } from "./overview";

type Tone = "good" | "warn" | "bad";

interface ButtonProps {
  ref?: Ref<HTMLButtonElement>;
  onClick: () => void;
  busy?: boolean;
  primary?: boolean;
  children: ReactNode;
}

/** A button that keeps the keyboard's focus while it is busy, which a disabled one would lose. */
export function Button({ ref, onClick, busy = false, primary, children }: ButtonProps): ReactNode {
  return (
    <button
      ref={ref}
      type="button"
      className={primary ? "button primary" : "button"}
      aria-disabled={busy}
      onClick={() => {
        if (!busy) onClick();
      }}
    >
      {children}
    </button>
  );
}

interface CardProps {
  title: string;
  subtitle: string;
  aside?: ReactNode;
  children?: ReactNode;
}

/** A titled region, with a button or a badge beside the title. */
export function Card({ title, subtitle, aside, children }: CardProps): ReactNode {
  const id = useId();
  return (
    <section className="card" aria-labelledby={id}>
      <header className="row">
        <div className="grow">
          <h2 id={id}>{title}</h2>
          <p className="muted">{subtitle}</p>
        </div>
        {aside}
      </header>
      {children}
    </section>
  );
}

/** A message, and the way forward if there is one. */
export interface Advice {
  tone: Tone;
  title: string;
  text: ReactNode;
  remedy?: ReactNode;
}

/** Shows advice, and has a screen reader announce it. */
export function Notice({
  tone,
  title,
  text,
  remedy,
  children,
}: Advice & { children?: ReactNode }): ReactNode {
  return (
    <div className={`notice row ${tone}`} role="alert">
      <div className="grow">
        <strong>{title}</strong>
        <p>{text}</p>
        {children}
      </div>
      {remedy}
    </div>
  );
}

const BADGES: Record<Account["status"], [Tone, string]> = {
  ACTIVE: ["good", "Active"],
  EXPIRING: ["warn", "Expiring"],
  ACTION_REQUIRED: ["warn", "Locked"],
  EXPIRED: ["bad", "Expired"],
  REVOKED: ["bad", "Revoked"],
};

/** A token's health, in a word and a colour. */
export function StatusBadge({ status }: Pick<Account, "status">): ReactNode {
  const [tone, label] = BADGES[status];
  return <span className={`badge ${tone}`}>{label}</span>;
}
