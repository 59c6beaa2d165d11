import { Content } from "./content.js";
import { isOn, loadState, saveState } from "./state.js";
import type { Asset, Page, Person, PlatformName, SimulatedApp, State } from "./state.js";
import { DEFAULT_SWITCHES, type Switches } from "./switches.js";

/** A control was asked for something impossible, such as logging in a person nobody added. */
export class ControlError extends Error {}

/** The simulated Meta's memory and clock. */
export class World {
  /** How far this view's clock is behind the state's own. */
  lagMs = 0;
  /** Whose tokens Meta wrongly calls dead, and where. It is not saved. */
  readonly misjudged = new Map<string, "inspection" | "everywhere">();
  /** They are not saved either. */
  switches: Switches = DEFAULT_SWITCHES;
  readonly content = new Content();
  /** How much of each quota is used, in percent, by Page and use case. */
  readonly quotas = new Map<string, number>();
  private unsaved = false;

  constructor(
    private readonly stateFile: string | undefined,
    readonly state: State = loadState(stateFile),
  ) {}

  /** The same saved state. All that is not saved, such as the lag and the switches, is its own. */
  secondView(): World {
    return new World(this.stateFile, this.state);
  }

  now(): Date {
    return new Date(Date.now() + this.state.clockOffsetMs - this.lagMs);
  }

  unixTime(): number {
    return Math.floor(this.now().getTime() / 1000);
  }

  nextSerial(): number {
    return ++this.state.lastSerial;
  }

  app(id: string): SimulatedApp {
    return known(this.state.apps, "app", id);
  }

  /** The app with this id, unless it is unknown or another platform's. */
  appOn(platform: PlatformName, id = ""): SimulatedApp | undefined {
    const app = this.state.apps.get(id);
    return app && isOn(platform, app) ? app : undefined;
  }

  /** The Facebook app with this id, or the first one. */
  facebookApp(id?: string): SimulatedApp {
    const app =
      id === undefined
        ? [...this.state.apps.values()].find((candidate) => isOn("facebook", candidate))
        : this.app(id);
    if (!app) throw new ControlError("The simulator has no Facebook app. Add one first.");
    if (!isOn("facebook", app)) throw new ControlError(`App ${app.id} is not a Facebook app.`);
    return app;
  }

  /** A person who can log in, which a system user cannot. */
  human(id: string): Person {
    const person = this.person(id);
    if (person.systemUser) throw new ControlError(`The id ${id} belongs to a system user.`);
    return person;
  }

  person(id: string): Person {
    return known(this.state.people, "person", id);
  }

  page(id: string): Page {
    return known(this.state.pages, "Page", id);
  }

  asset(id: string): Asset {
    return known(this.state.assets, "ad, Instagram or WhatsApp account", id);
  }

  /** Notes that the next `save` has something to write. Most Graph calls only read. */
  markChanged(): void {
    this.unsaved = true;
  }

  /** Wraps a change so that the state is saved before it returns. */
  saving<Args extends unknown[], Result>(
    change: (...args: Args) => Result,
  ): (...args: Args) => Result {
    return (...args) => {
      const result = change(...args);
      this.markChanged();
      this.save();
      return result;
    };
  }

  save(): void {
    if (this.unsaved && this.stateFile !== undefined) saveState(this.stateFile, this.state);
    this.unsaved = false;
  }
}

function known<Value>(records: Map<string, Value>, kind: string, id: string): Value {
  const record = records.get(id);
  if (record === undefined) throw new ControlError(`The simulator has no ${kind} with id ${id}.`);
  return record;
}
