import type { ReactNode } from "react";
import type { Tone } from "../words/states";

interface Props {
  role?: "alert";
  tone: Tone;
  title: ReactNode;
  children?: ReactNode;
}

export function Notice({ role, tone, title, children }: Props): ReactNode {
  return (
    <div role={role} className={`notice ${tone}`}>
      <strong>{title}</strong>
      {children}
    </div>
  );
}
