/** The one style sheet of the pages for people. */
export const STYLE = `
  :root { color-scheme: light dark; --page: #f3f5f8; --card: #fff; --text: #1a2130; --soft: #535d70; --line: #d9dee7;
    --accent: #1f5fd6; --link: #1a53bd; --warn: #7a4a00; --warn-tint: #fff4dd; --good: #17663a; }
  @media (prefers-color-scheme: dark) { :root { --page: #11151c; --card: #1a202b; --text: #e9edf4; --soft: #a7b1c2;
    --line: #394357; --link: #93b8ff; --warn: #ffd489; --warn-tint: #33290f; --good: #86dba8; } }
  html { scroll-padding-bottom: 7rem; }
  body { margin: 0; padding: 0.75rem; background: var(--page); color: var(--text); font: 1.05rem/1.5 system-ui, sans-serif; }
  main { max-width: 30rem; margin: min(8vh, 6vw) auto; padding: clamp(1.1rem, 5vw, 1.75rem); background: var(--card);
    border: 1px solid var(--line); border-radius: 0.9rem; overflow-wrap: anywhere; }
  h1 { margin: 0; font-size: 1.45rem; line-height: 1.25; }
  h2, legend { margin: 1.5rem 0 0; padding: 0; font-size: 1.05rem; font-weight: 600; }
  p, ul { margin: 1rem 0 0; }
  h2 + ul, p + ul { margin-top: 0.4rem; }
  ul { padding-left: 1.25rem; }
  a { color: var(--link); }
  :focus-visible { outline: 3px solid var(--text); outline-offset: 2px; }
  small { display: block; color: var(--soft); font-size: 0.9rem; }
  .sender { margin: 0 0 0.4rem; color: var(--soft); font-size: 0.95rem; font-weight: 600; }
  .footnote { margin-top: 1.25rem; }
  .notice { margin-top: 1rem; padding: 0.8rem 1rem; border-left: 4px solid var(--warn); border-radius: 0.4rem; background: var(--warn-tint); }
  .notice > :first-child { margin-top: 0; }
  .notice p { margin-top: 0.5rem; }
  .button { display: block; box-sizing: border-box; width: 100%; margin-top: 1.25rem; padding: 0.8rem; border: 1px solid var(--accent);
    border-radius: 0.55rem; background: var(--accent); color: #fff; font: inherit; font-weight: 600; text-align: center;
    text-decoration: none; cursor: pointer; }
  .button:hover { background: #194eb0; }
  .button.quiet { margin-top: 0.75rem; border-color: var(--line); background: none; color: var(--link); }
  .button.quiet:hover { border-color: var(--link); }
  fieldset { min-width: 0; margin: 1.5rem 0 0; padding: 0; border: 0; }
  legend { margin: 0 0 0.25rem; }
  label { display: grid; grid-template-columns: auto 1fr; gap: 0.75rem; padding: 0.7rem 0; border-top: 1px solid var(--line); cursor: pointer; }
  input { width: 1.3rem; height: 1.3rem; margin: 0.15rem 0 0; accent-color: var(--accent); }
  .can { color: var(--good); }
  .cannot { color: var(--warn); }
  .pinned { position: sticky; bottom: 0; padding: 0.75rem 0; border-top: 1px solid var(--line); background: var(--card); }
  .pinned .button, .pinned + .button { margin-top: 0; }`;
