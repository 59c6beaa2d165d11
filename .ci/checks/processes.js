import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { defer } from "./cleanup.js";

const START_MS = 120_000;
const STOP_MS = 30_000;

/** Starts a program in a process group of its own, which ends with the check at the latest. */
export function start([command, ...args], options = {}) {
  const child = spawn(command, args, { ...options, detached: true, stdio: "pipe" });
  child.stdin.end();
  const program = { stdout: "", output: "", isRunning: true };
  child.stdout.setEncoding("utf8").on("data", (text) => (program.stdout += text));
  child.stdout.on("data", (text) => (program.output += text));
  child.stderr.setEncoding("utf8").on("data", (text) => (program.output += text));
  child.on("error", (error) => (program.output += error.message));
  program.ended = new Promise((resolve) => {
    child.on("close", (code, signal) => {
      program.isRunning = false;
      resolve(code ?? signal);
    });
  });

  const end = (pid, signal) => {
    if (program.isRunning) process.kill(pid, signal);
    return Promise.race([program.ended, sleep(STOP_MS, "still running", { ref: false })]);
  };
  // Only the first process gets this signal, as in a container.
  program.stop = async (pid = child.pid) => {
    const status = await end(pid, "SIGTERM");
    assert.equal(status, 0, `SIGTERM did not stop it cleanly (${status}):\n${program.output}`);
  };
  defer(async () => {
    await end(-child.pid, "SIGTERM");
    await end(-child.pid, "SIGKILL");
  });
  return program;
}

/** Runs a program that must succeed, and returns its standard output. */
export async function run(command, options) {
  const program = start(command, options);
  assert.equal(await program.ended, 0, `${command.join(" ")} failed:\n${program.output}`);
  return program.stdout;
}

/** Polls until `probe` gives something, and returns that. Fails if `program` ends first. */
export async function waitFor(program, probe) {
  const deadline = Date.now() + START_MS;
  while (program.isRunning && Date.now() < deadline) {
    const result = await probe();
    if (result) return result;
    await sleep(250);
  }
  assert.fail(`It did not become ready:\n${program.output}`);
}

/** A loopback port that nothing listens on. */
export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}
