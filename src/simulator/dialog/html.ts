import type { Named } from "../state.js";
import type { DialogRequest } from "./request.js";

const STYLE = `
  :root { color-scheme: light dark; font: 16px/1.5 system-ui, sans-serif; }
  body { margin: 0; padding: 3rem 1rem; background: color-mix(in srgb, CanvasText 6%, Canvas); }
  main { max-width: 26rem; margin: auto; padding: 2rem; border-radius: 12px; background: Canvas;
    box-shadow: 0 2px 16px #0002; overflow-wrap: anywhere; }
  h1 { margin: 0.25rem 0 1rem; font-size: 1.4rem; }
  small { opacity: 0.7; }
  fieldset { margin: 0 0 1.25rem; padding: 0; border: 0; }
  legend { padding: 0; font-weight: 600; }
  label { display: block; padding: 0.25rem 0; }
  .note { display: none; margin: 0.5rem 0 0; font-size: 0.875rem; }
  button { margin-right: 0.5rem; padding: 0.55rem 1.25rem; border: 0; border-radius: 6px;
    font: inherit; cursor: pointer; }
  button[value="continue"] { background: #1b5fd1; color: white; }`;

/** Someone who can log in, with the scopes that they are not asked for. */
interface Candidate extends Named {
  withheld: string[];
}

/** The login dialog. The form posts back to the URL that showed it. */
export function dialogPage(request: DialogRequest, people: readonly Candidate[]): string {
  const choices = people.map(
    ({ id, name }, index) =>
      `<label><input type="radio" id="person-${index}" name="person" value="${escape(id)}"${index === 0 ? " checked" : ""}> ${escape(name)}</label>`,
  );
  const permissions = request.scopes.map(
    (scope, index) =>
      `<label id="scope-${index}"><input type="checkbox" name="allow:${escape(scope)}" checked${request.fixedScopes.includes(scope) ? " disabled" : ""}> <code>${escape(scope)}</code></label>`,
  );
  const notes = people.map((person, index) => withholding(request, person, index));
  const nobody =
    "<p>Nobody is here yet. Add someone with <code>POST /_simulator/add-person</code>.</p>";
  return page(
    `Log in to app ${request.appId}`,
    `<form method="post">
      <fieldset><legend>Continue as</legend>${choices.join("") || nobody}</fieldset>
      <fieldset><legend>Allow</legend>${permissions.join("")}${notes.join("")}</fieldset>
      <button name="action" value="continue"${people.length === 0 ? " disabled" : ""}>Continue</button>
      <button name="action" value="cancel">Cancel</button>
    </form>`,
  );
}

/** While this person is selected, puts a note in place of the boxes that they are not offered. */
function withholding(request: DialogRequest, { id, withheld }: Candidate, index: number): string {
  if (withheld.length === 0) return "";
  const selected = `form:has(#person-${index}:checked)`;
  const boxes = withheld.map((scope) => `#scope-${request.scopes.indexOf(scope)}`);
  const list = escape(withheld.join(", "));
  return `<style>
      ${selected} :is(${boxes.join()}) { display: none; }
      ${selected} #note-${index} { display: block; }
    </style>
    <input type="hidden" name="withheld:${escape(id)}" value="${list}">
    <p class="note" id="note-${index}">Declined earlier: <code>${list}</code>. The app can ask again with <code>auth_type=rerequest</code>.</p>`;
}

/** Says why the dialog cannot go on. */
export function errorPage(reason: string): string {
  return page("This login cannot continue", `<p>${escape(reason)}</p>`);
}

function page(title: string, content: string): string {
  return `<!doctype html>
<html lang="en">
  <meta charset="utf-8">
  <meta name="viewport" content="width=device-width, initial-scale=1">
  <title>${escape(title)}</title>
  <style>${STYLE}</style>
  <main>
    <small>Tokenkeep simulator. This is not Facebook.</small>
    <h1>${escape(title)}</h1>
    ${content}
  </main>
</html>`;
}

function escape(text: string): string {
  return text.replaceAll(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}
