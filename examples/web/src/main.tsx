import { StrictMode } from "react";
import { createRoot } from "react-dom/client";
import { Demo } from "./demo/demo";
import { startSession } from "./demo/server";
import { captureLoginReturn } from "./tokenkeep/login-return";

// First, so that the code leaves the address even if the sign-in fails.
const takeReturn = captureLoginReturn();

const container = document.getElementById("root");
if (!container) throw new Error("The page has no #root element.");
const root = createRoot(container);

try {
  const session = await startSession();
  root.render(
    <StrictMode>
      <Demo session={session} takeReturn={takeReturn} />
    </StrictMode>,
  );
} catch {
  root.render(
    <p className="notice bad" role="alert">
      The demo could not sign you in. Check that tokenkeep dev is running, then reload.
    </p>,
  );
}
