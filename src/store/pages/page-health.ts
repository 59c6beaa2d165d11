import type { EntityManager } from "typeorm";
import { Parameters } from "../database/parameters.js";
import type { Page } from "../entities/page.js";
import { containsSql } from "../search-sql.js";
import { ratePages } from "./rate-pages.js";
import { freshRating, healthOf, UNCOUNT_DOUBTFUL, withDoubtful } from "./rating-sql.js";

const HEALTHS = ["COVERED", "AT_RISK", "LOST"] as const;
export type Health = (typeof HEALTHS)[number];

/** Matching Pages in the order of their ids. */
export interface PageQuery {
  healths: Health[] | undefined;
  /** A Page's id, or part of its name. */
  search: string | undefined;
  afterId: string | undefined;
  limit: number;
  now: Date;
}

/** A search that has not filled its list within so many Pages is for something rare. */
export const WALKED = 20_000;

/**
 * How safe each Page's access is. Working that out for all Pages takes too long, so a worker keeps
 * `page_ratings`. Queries rate the doubtful Pages afresh, and so are exact however far it lags.
 */
export class PageHealth {
  constructor(private readonly manager: EntityManager) {}

  async of(pageIds: readonly string[], now: Date): Promise<Health[]> {
    const rows = await this.manager.query<{ health: Health }[]>(
      `SELECT ${healthOf("wanted.id", "$2")} AS health FROM unnest($1::text[]) WITH ORDINALITY wanted (id, n) ORDER BY n`,
      [pageIds, now],
    );
    return rows.map(({ health }) => health);
  }

  async count(now: Date): Promise<Record<Health, number>> {
    const sums = HEALTHS.map(
      (each) => `coalesce(sum(count) FILTER (WHERE health = '${each}'), 0)::int AS "${each}"`,
    );
    const [counts] = await this.manager.query<[Record<Health, number>]>(
      `${withDoubtful("$1")} SELECT ${sums.join()} FROM (
         SELECT health, count FROM page_tallies UNION ALL ${UNCOUNT_DOUBTFUL}
         UNION ALL SELECT health, 1 FROM doubtful, LATERAL (${freshRating("$1")}) fresh) tallies`,
      [now],
    );
    return counts;
  }

  async find(query: PageQuery): Promise<Page[]> {
    if (query.healths?.length === 0) return [];
    if (query.search === undefined) return this.#find(query);
    // No index finds part of a name. A walk soon finds a common one, and a plain scan is quicker for the rest.
    const [last] = await this.manager.query<{ id: string }[]>(
      `SELECT page_id AS id FROM page_ratings WHERE page_id > $1 ORDER BY page_id OFFSET ${WALKED} LIMIT 1`,
      [query.afterId ?? ""],
    );
    const walked = await this.#find(query, last?.id);
    return !last || walked.length === query.limit ? walked : this.#find(query);
  }

  rateSome(): Promise<boolean> {
    return ratePages(this.manager);
  }

  /** Merges the rated Pages that are beyond doubt with the doubtful ones, rated afresh. */
  #find(query: PageQuery, lastId?: string): Promise<Page[]> {
    const given = new Parameters();
    const [now, limit] = [given.add(query.now), given.add(query.limit)];
    const { sources, matches } =
      query.search === undefined
        ? byHealth(query.healths, given)
        : bySearch(query.search, given.add(query.search), lastId !== undefined);
    const hasHealth = given.ifGiven(query.healths, (list) => `health = ANY(${list})`);
    const isInRange = `${given.ifGiven(query.afterId, (id) => `page_id COLLATE "C" > ${id}`)}
      AND ${given.ifGiven(lastId, (id) => `page_id COLLATE "C" <= ${id}`)}`;

    // Some of these are doubtful and drop out, so as many more are read.
    const rated = sources.map(
      (source) => `(SELECT page_id FROM (${source}) r WHERE ${hasHealth} AND ${isInRange}
        ORDER BY page_id LIMIT ${limit} + (SELECT count(*) FROM doubtful))`,
    );
    const doubtfulInOrder = `SELECT page_id AS id FROM doubtful d (page_id) WHERE ${isInRange} ORDER BY page_id COLLATE "C" OFFSET 0`;
    const fresh = `SELECT page_id FROM (${doubtfulInOrder}) doubtful, LATERAL (${freshRating(now)}) r
      WHERE ${hasHealth} AND ${matches} LIMIT ${limit}`;
    return this.manager.query(
      `${withDoubtful(now)}, found AS (
         (${rated.join(" UNION ALL ")}) EXCEPT SELECT id FROM doubtful
         UNION ALL (${fresh}) ORDER BY page_id LIMIT ${limit})
       SELECT id, name, category, instagram_account_id AS "instagramAccountId"
       FROM found, LATERAL (SELECT * FROM pages WHERE id = page_id COLLATE "default" OFFSET 0) page ORDER BY page_id`,
      given.values,
    );
  }
}

/** Selects that together give each matching rating once, and the same test for a fresh rating. */
interface Narrowing {
  sources: string[];
  matches: string;
}

const RATINGS = "SELECT page_id, health FROM page_ratings";

function byHealth(healths: readonly Health[] = HEALTHS, given: Parameters): Narrowing {
  const sources = [...new Set(healths)].map(
    (each) => `${RATINGS} WHERE health = ${given.add(each)}`,
  );
  return { sources, matches: "true" };
}

function bySearch(search: string, text: string, isWalk: boolean): Narrowing {
  const [hasName, hasId] = [containsSql("lower_name", search, text), `page_id = ${text}`];
  const named = `${RATINGS} WHERE ${hasName}`;
  return {
    // OFFSET 0 hides the order from the planner, which then scans.
    sources: [
      isWalk ? named : `${named} OFFSET 0`,
      `${RATINGS} WHERE ${hasId} AND (${hasName}) IS NOT TRUE`,
    ],
    matches: `(${hasName} OR ${hasId})`,
  };
}
