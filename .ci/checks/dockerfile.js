// Reads the part of the Dockerfile language that ours uses. Anything else is an error, so that a
// replay can never pass by skipping what Docker would have done.
import assert from "node:assert/strict";

// No quotes, variables or wildcards: Docker would expand them.
const WORD = String.raw`[\w./:-]+`;

const INSTRUCTIONS = {
  FROM: new RegExp(`^(?<base>node:${WORD})(?: AS (?<name>\\w+))?$`),
  WORKDIR: new RegExp(`^(?<path>/${WORD})$`),
  COPY: new RegExp(`^(?:--from=(?<from>\\w+) )?(?<paths>(?!-)${WORD}(?: ${WORD})+)$`),
  // A replay has no root folder of its own, so a command may name no path outside its folder.
  RUN: /^(?![-[])(?!.*(?:[\s=<>"'][/~]|\.\.|<<))(?<script>\w.*)$/,
  ENV: new RegExp(`^(?<pairs>\\w+=${WORD}(?: \\w+=${WORD})*)$`),
  USER: /^(?<uid>\d+):(?<gid>\d+)$/,
  EXPOSE: /^(?<port>\d+)$/,
  HEALTHCHECK: /^(?:--(?:interval|timeout|start-period)=\d+s +)*CMD (?<json>\[.*\])$/,
  ENTRYPOINT: /^(?<json>\[.*\])$/,
  CMD: /^(?<json>\[.*\])$/,
};

/** A Dockerfile's instructions, each with its keyword, its text and its named parts. */
export function parseDockerfile(source) {
  assert.doesNotMatch(source, /^#\s*(syntax|escape)\s*=/i, "Cannot replay a parser directive.");
  const joined = meaningfulLines(source)
    .join("\n")
    .replaceAll(/ *\\\n/g, " ");
  return joined.split("\n").map((text) => {
    const [, keyword, rest] = /^(\S+)\s*(.*)$/.exec(text);
    const match = INSTRUCTIONS[keyword]?.exec(rest);
    assert.ok(match, `Cannot replay this instruction: ${text}`);
    return { keyword, text, ...match.groups };
  });
}

/** Turns a .dockerignore into a test of whether a path is in the build context. */
export function parseDockerignore(source) {
  const rules = meaningfulLines(source).map((line) => {
    const match = /^(!?)(\*\*\/)?(\*|[\w.-]+)$/.exec(line);
    assert.ok(match, `Cannot replay this .dockerignore pattern: ${line}`);
    return { keeps: match[1] === "!", atAnyDepth: Boolean(match[2]), name: match[3] };
  });
  return (path) => {
    const parts = path.split("/");
    const rule = rules.findLast(
      ({ atAnyDepth, name }) =>
        name === "*" || (atAnyDepth ? parts.includes(name) : parts[0] === name),
    );
    return rule?.keeps ?? true;
  };
}

function meaningfulLines(source) {
  const lines = source.split("\n").map((line) => line.trim());
  return lines.filter((line) => line && !line.startsWith("#"));
}
