import { describe, expect, it } from "vitest";
import { readRows } from "#built/cli/import/read-rows";

async function read(file, { chunkSize = 65_536, ...flags } = {}) {
  const bytes = Buffer.from(file);
  async function* chunks() {
    for (let at = 0; at < bytes.length; at += chunkSize) yield bytes.subarray(at, at + chunkSize);
  }
  const rows = [];
  const warnings = [];
  const warn = (message) => warnings.push(message);
  for await (const row of readRows(chunks(), { ...flags, warn })) rows.push(row);
  const told = rows.map(
    ({ line, request, problem, foreign }) => `${line} ${problem ?? foreign ?? request.userId}`,
  );
  return { requests: rows.map((row) => row.request), told, warnings };
}

describe("reading a file", () => {
  const BIG = "10100000000000001";
  const requests = [
    { userId: "007", accessToken: "a" },
    { userId: BIG, accessToken: "b" },
    { userId: "Šé", accessToken: "c" },
  ];
  const csv = `user_id,access_token\n007,a\n${BIG},b\nŠé,c\n`;
  const objects = [
    `{"user_id":"007","access_token":"a","app_id":null}`,
    `{"userId":${BIG},"accessToken":"b","more":{"userId":[1]}}`,
    `{"User ID":"Šé","Access Token":"c"}`,
  ];

  it.each(
    Object.entries({
      CSV: csv,
      TSV: csv.replaceAll(",", "\t"),
      "a byte-order mark": `\uFEFF${csv}`,
      "UTF-16": Buffer.from(`\uFEFF${csv}`, "utf16le"),
      "big-endian UTF-16": Buffer.from(`\uFEFF${csv}`, "utf16le").swap16(),
      "unmarked UTF-16": Buffer.from(csv, "utf16le"),
      "Windows-1252": Buffer.from(csv.replace("Š", "\x8a"), "latin1"),
      semicolons: csv.replaceAll(",", ";"),
      "a sep= line": `sep=^\n${csv.replaceAll(",", "^")}`,
      CRLF: csv.replaceAll("\n", "\r\n"),
      CR: csv.replaceAll("\n", "\r"),
      "blank rows": csv.replaceAll("\n", "\n\n , \n"),
      "a title": `[Export] "tokens; all\n\n${csv}`,
      "a repeated header": csv.replace("Š", "user_id,access_token\nŠ"),
      "other columns": `Note,Access Token,User ID\n"x,\n""y""",a,="007"\n5" disk, b ,${BIG}\n,"c",Šé`,
      "a JSON array": `[${objects.join()}]`,
      "a wrapped list": `{"ok":true,"data":[${objects.join()}],"errors":[]}`,
      "an indented, wrapped list": `{\n "results": [\n${objects.join(",\n")}\n]\n}`,
      "psql's table": ` user_id | access_token\n---------+---\n 007 | a\n ${BIG} | b\n Šé | c\n(3 rows)\n\n`,
      "mysql's table": `+---+---+\n| user_id | access_token |\n+---+---+\n| 007 | a |\n| ${BIG} | b |\n| Šé | c |\n+---+---+\n3 rows in set (0.00 sec)`,
      "fenced CSV": `\`\`\`csv\n${csv}// The end\n\`\`\`\n`,
      "a fenced array": `\`\`\`json\r\n[\n${objects.join(",\n  // next\n")}]\n\`\`\``,
      "JSON Lines after comments": `${"// user_id,access_token\n".repeat(20)}${objects.join("\n")}`,
      "JSON Lines": objects.join("\r\n\r\n"),
      "indented JSON objects": objects.join("\n").replaceAll("{", "{\n  "),
    }),
  )("gives the same rows for %s, however the bytes arrive", async (_, file) => {
    expect((await read(file)).requests).toEqual(requests);
    expect((await read(file, { chunkSize: 1 })).requests).toEqual(requests);
  });

  it("says when it assumes a code page, and takes another", async () => {
    const file = Buffer.from("user_id,access_token\n\xe8,a\n", "latin1");
    expect(await read(file)).toMatchObject({
      told: ["2 è"],
      warnings: [expect.stringContaining("--encoding")],
    });
    expect(await read(file, { encoding: "windows-1250" })).toMatchObject({
      told: ["2 č"],
      warnings: [],
    });
  });

  it("refuses an id that a mix of encodings has garbled", async () => {
    const file = Buffer.concat([Buffer.from([0xe9]), Buffer.from("\nuser_id,access_token\né,a")]);
    expect((await read(file)).told).toEqual([
      expect.stringMatching(/^3 The user id has unreadable/),
    ]);
  });

  it("never takes a user id from the wrong cell, nor loses a row in silence", async () => {
    const told = async (...lines) => (await read(lines.join("\n"))).told;
    expect(await told("access_token,name,user_id,note", "a,Doe, Jane,1001,")).toEqual([
      expect.stringContaining("more cells"),
    ]);
    expect(await told("user_id,access_token,note", "1001,a,,")).toEqual(["2 1001"]);
    expect(
      await told("id,user_id,access_token", "9,1,a", "user_id,id,access_token", "2,9,b"),
    ).toEqual(["2 1", "4 2"]);
    expect(
      await told("user_id,access_token,note", '1,EAAa,"call back', "2,EAAb,x", '3,EAAc,screen 15"'),
    ).toEqual([expect.stringMatching(/^2 A quote/), "3 2", "4 3"]);
    for (const id of ["1.001.000", "1 001 000", "1\u00A0001", "1'001"]) {
      expect(await told("user_id;access_token", `${id};a`)).toEqual([
        expect.stringContaining("rewritten as a number"),
      ]);
    }
  });

  it.each([
    "#N/A",
    "NaN",
    "NONE",
    "none",
    "unknown",
    "00000000-0000-0000-0000-000000000000",
    "nan",
    "None",
    "undefined",
    "#REF!",
    "#DIV/0!",
    "<NA>",
    "(null)",
    "-",
    "[object Object]",
  ])("takes the user id %s for an empty cell", async (id) => {
    expect((await read(`user_id,access_token\n${id},a`)).told).toEqual([
      "2 The user id is missing.",
    ]);
  });

  it("refuses an id with a stray quote, and keeps those that only resemble a fault", async () => {
    const told = async (id) =>
      (await read(JSON.stringify({ user_id: id, access_token: "a" }))).told;
    for (const id of ["'4203'", "'007", '4203"', "`4203`", "“4203”", "b'4203'"])
      expect(await told(id)).toEqual([expect.stringContaining("begins or ends with a quote")]);
    for (const id of ["o'brien", "Nan", "#42", "auth0|42", "nullah"])
      expect(await told(id)).toEqual([`1 ${id}`]);
  });

  it("unwraps MongoDB's ids", async () => {
    const hex = "64b7f0c2a1d3e4f5a6b7c8d9";
    const lines = [
      { $oid: hex },
      { $numberLong: BIG },
      `ObjectId("${hex}")`,
      { $oid: hex, other: "1" },
    ];
    const file = lines.map((userId) => JSON.stringify({ userId, access_token: "a" })).join("\n");
    expect((await read(file)).told).toEqual([
      `1 ${hex}`,
      `2 ${BIG}`,
      `3 ${hex}`,
      "4 The user id is neither text nor a number.",
    ]);
  });

  it("takes the columns that the operator names, in place of the usual ones", async () => {
    const flags = { userColumn: "id", tokenColumn: "fb_token" };
    for (const file of [
      "user_id,ID,access_token,FB Token\n9,1,x,a",
      '{"user_id":9,"id":1,"fbToken":"a"}',
    ])
      expect((await read(file, flags)).requests).toEqual([{ userId: "1", accessToken: "a" }]);
    await expect(read(csv, flags)).rejects.toThrow("--user-column");
  });

  it("follows a path into JSON, also within a cell", async () => {
    const flags = { userColumn: "owner.id", tokenColumn: "credentials.access_token" };
    const nested = `{"owner":{"id":${BIG}},"credentials":{"accessToken":"b"}}`;
    for (const file of [
      nested,
      `{"data":[${nested}]}`,
      `owner.id,credentials\n${BIG},"{""access_token"":""b""}"`,
      `owner_id,credentials.access_token\n${BIG},b`,
    ])
      expect((await read(file, flags)).requests).toEqual([requests[1]]);
    expect((await read(nested, { userColumn: "owner.id" })).told).toEqual([
      expect.stringContaining("give its path"),
    ]);
  });

  it("takes the provider from the column that the operator names, which must be there", async () => {
    const file = "user_id,provider,network,access_token\n1,email,facebook,a\n2,facebook,x,a";
    expect((await read(file, { providerColumn: "network" })).told).toEqual([
      "2 1",
      "3 its provider is not Meta",
    ]);
    expect((await read(file, { providerColumn: "netwrok" })).told[0]).toContain("is missing");
  });

  it("does not take a person's id at a provider for the provider's name", async () => {
    const file = "user_id,provider_id,access_token\n1,2000000000000001,a\n2,facebook,a\n3,google,a";
    expect((await read(file)).told).toEqual(["2 1", "3 2", "4 its provider is not Meta"]);
  });

  it("names the line of each bad row, and reads on", async () => {
    const lines = [
      "userId,accessToken",
      "1.01E+16,a",
      '"open,a',
      "ok,a",
      "NULL,a",
      "x,",
      "x,y,a",
      '"12e34","a"',
    ];
    expect((await read(lines.join("\r\n"), { chunkSize: 1 })).told).toEqual([
      expect.stringMatching(/^2 The user id .*scientific notation/),
      "3 A quote is not closed or is out of place, or a quoted cell's lines could be rows.",
      "4 ok",
      "5 The user id is missing.",
      "6 The access token is missing.",
      expect.stringMatching(/^7 The row has more cells/),
      "8 12e34",
    ]);
    expect((await read(`{"userId":secret\n${objects[0]}`)).told).toEqual([
      "1 The line is not valid JSON.",
      "2 007",
    ]);
    expect((await read(`[\n${objects[0]},\n5,\n{\n"userId":"x"}]`)).told).toEqual([
      "2 007",
      "3 The row is not an object.",
      "4 The access token is missing.",
    ]);
  });

  it.each([
    [`[${objects[0]},\n{secret}]`, /^Line 2 is not valid JSON, so reading ends there\.$/],
    [`[${objects[0]},`, /cut short/],
    ["id,secret\n1,a", /^No header/],
    ["", /^No header/],
    [`Here it is:\n[${objects[0]}]`, /^JSON begins at line 2/],
    [
      "INSERT INTO `t` (`id`, `user_id`, `access_token`) VALUES\n(1, '4203', 'EAAx');",
      /SQL dump.*psql --csv/,
    ],
    ["COPY public.t (id, user_id, access_token, note) FROM stdin;\n1\t4203\tEAAx\t", /SQL dump/],
    ["PK\x03\x04", /workbook/],
  ])("refuses what cannot be read on: %j", async (file, message) => {
    await expect(read(file)).rejects.toThrow(message);
  });

  const TOKEN = `IGAA${"b1Z".repeat(20)}`;
  it.each([
    ["user_id,note,access_token", `1,"a,Bearer ${TOKEN}`, `2,b",Bearer ${TOKEN}`],
    ["user_id,note,access_token", `1,"a,${TOKEN}`, `2,Doe, J",${TOKEN}`],
    ["user_id,access_token,note", `1,${TOKEN},"a`, `2,NULL,b"`],
    ["user_id,access_token,note", `1,${TOKEN},"call back`, `2,,screen 15"`],
    ["user_id,access_token,note", `1,,"call back`, `2,,screen 15"`],
    ["access_token,note,user_id", `${TOKEN},"call back,1`, `,screen 15",2`],
    ["access_token,note,user_id", `${TOKEN},"call back,1`, `lost,screen 15",2`],
    ["user_id,name,access_token", `1,"Bob,`, `2,Al 6'2",${TOKEN}`],
    ["user_id,access_token,note", `1,NULL,"a`, `2,CAA${TOKEN},b"`],
  ])("gives no row another's token, and hides no failure, in %j %j %j", async (...lines) => {
    expect((await read(lines.join("\n"))).told).toEqual([
      expect.stringMatching(/^2 A quote/),
      expect.stringMatching(/^3 /),
    ]);
  });

  it.each([
    "user_id,access_token",
    "access_token,user_id",
    "user_id,access_token,note",
    "user_id,note,access_token",
    "note,user_id,access_token",
    "access_token,note,user_id",
  ])("accounts for every row of %s, wherever two stray quotes stand", async (header) => {
    const rowOf = (id: number, token: string) =>
      header.replace("user_id", String(id)).replace("access_token", token).replace("note", "hi");
    /** The row with each kind of token, whole or without its last note, and a quote at either end of any cell. */
    const spoilt = (id: number, tokens: string[]) =>
      [...tokens.map((token) => rowOf(id, token)), rowOf(id, TOKEN + id).replace(/,hi$/, "")]
        .map((row) => row.split(","))
        .flatMap((cells) =>
          cells.flatMap((cell, at) =>
            [`"${cell}`, `${cell}"`].map((quoted) => cells.with(at, quoted).join()),
          ),
        );

    for (const first of spoilt(1, [`${TOKEN}1`, ""])) {
      for (const second of spoilt(2, [`${TOKEN}2`, "", "NULL"])) {
        const file = [header, first, second, rowOf(3, `${TOKEN}3`)].join("\n");
        const { requests } = await read(file);
        expect(requests, file).toHaveLength(3);
        for (const { userId, accessToken } of requests.filter(Boolean))
          if (accessToken.includes(TOKEN)) expect(accessToken, file).toContain(TOKEN + userId);
      }
    }
  });

  it.each([
    "a1".repeat(20),
    "THQ1 planning",
    "Main St, Leeds, UK",
    "Москва, Тверская, 5",
    `""${TOKEN}"",`,
    `""access_token"": ""${TOKEN}"",`,
  ])("reads a quoted note whose second line is %s", async (line) => {
    const file = `access_token,user_id,note\n${TOKEN},1,"See\n${line}"\n${TOKEN},2,x`;
    expect((await read(file)).told).toEqual(["2 1", "4 2"]);
  });

  it.each(["EAAb", "IGAAb", "IGQb", "THAAb", "Zz9".repeat(20)])(
    "loses no row between two stray quotes, when tokens look like %s",
    async (token) => {
      const rows = [
        `1,${token},"call back`,
        `2,${token},x`,
        `3,${token},screen 15"`,
        `4,${token},x`,
      ];
      expect((await read(["user_id,access_token,note", ...rows].join("\n"))).told).toEqual([
        expect.stringMatching(/^2 A quote/),
        "3 2",
        "4 3",
        "5 4",
      ]);
    },
  );
});
