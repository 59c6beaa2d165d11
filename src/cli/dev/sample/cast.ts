/** The sample's Pages, with the category of each. */
export const PAGES = {
  "Demo Cinema": "Movie Theater",
  "Demo Coffee Roasters": "Coffee Shop",
  "Demo Dental Practice": "Dentist",
  "Demo Florist": "Florist",
  "Demo Gallery": "Art Gallery",
  "Demo Garage": "Automotive Repair Shop",
  "Demo Hotel": "Hotel",
  "Demo Library": "Library",
  "Demo Pizzeria": "Pizza Place",
  "Demo Surf School": "Sports Instruction",
  "Demo Vet": "Veterinarian",
  "Demo Yoga Studio": "Yoga Studio",
  // A Page's id comes from its place here, so new ones go last.
  "Demo Brewery": "Brewery",
  "Demo Allotment": "Community Garden",
  "Demo Tailor": "Tailor",
} as const;
export type PageName = keyof typeof PAGES;

/** What a member of the cast does, or what befalls them. */
export type Happening =
  | "facebookLogin"
  | "instagramLogin"
  | "instagramLoginThatNeverRenews"
  | "threadsLogin"
  | "businessLogin"
  | "systemUserAdopted"
  | "pageTokensAdopted"
  | "agencyLogin"
  | "analystLogin"
  | "unifiedLogin"
  | "whatsAppSignup"
  | "publishingWithdrawn"
  | "laptopAdded"
  | "phoneAdded"
  | "passwordChanged"
  | "appRemoved"
  | "checkpointSet"
  | "lastRoleLost";

/** One user of the sample, and their self at Meta. */
export interface Member {
  userId: string;
  personId: string;
  name: string;
  pageIds: string[];
  /** How many days ago each thing happened. */
  story: Story;
}
type Story = Partial<Record<Happening, number>>;

// Tokens last 60 days and are warned of in their last 7, so each login's age decides its status.
const STORIES: [firstName: string, PageName[], Story][] = [
  [
    "Ada",
    ["Demo Florist", "Demo Gallery"],
    { facebookLogin: 57, laptopAdded: 41, phoneAdded: 16, instagramLogin: 12 },
  ],
  [
    "Ben",
    ["Demo Florist", "Demo Pizzeria"],
    { facebookLogin: 20, phoneAdded: 20, threadsLogin: 47 },
  ],
  ["Cleo", ["Demo Yoga Studio"], { facebookLogin: 66, instagramLogin: 20 }],
  ["Dario", ["Demo Garage"], { facebookLogin: 31, laptopAdded: 30, passwordChanged: 2 }],
  ["Edda", ["Demo Garage", "Demo Cinema"], { facebookLogin: 40, appRemoved: 9 }],
  ["Farid", ["Demo Dental Practice"], { facebookLogin: 25, checkpointSet: 1 }],
  ["Gus", ["Demo Dental Practice", "Demo Library"], { facebookLogin: 48, lastRoleLost: 5 }],
  ["Hana", ["Demo Library", "Demo Vet"], { facebookLogin: 55, threadsLogin: 6 }],
  ["Ivo", ["Demo Surf School"], { pageTokensAdopted: 34 }],
  ["Juno", [], { instagramLoginThatNeverRenews: 56, facebookLogin: 6 }],
  ["Kira", ["Demo Coffee Roasters"], { businessLogin: 38, facebookLogin: 38 }],
  ["Lev", ["Demo Hotel"], { facebookLogin: 48, instagramLogin: 42, threadsLogin: 25 }],
  ["Mina", ["Demo Vet"], { facebookLogin: 43, instagramLogin: 6 }],
  ["Noor", ["Demo Gallery"], { facebookLogin: 33, instagramLogin: 0 }],
  ["Otto", ["Demo Hotel", "Demo Pizzeria"], { systemUserAdopted: 64, facebookLogin: 15 }],
  ["Pia", [], { facebookLogin: 48, instagramLogin: 15 }],
  ["Quinn", ["Demo Brewery", "Demo Allotment"], { agencyLogin: 28 }],
  ["Rosa", [], { unifiedLogin: 18 }],
  ["Sami", [], { whatsAppSignup: 22 }],
  ["Tara", ["Demo Tailor"], { facebookLogin: 36, publishingWithdrawn: 8 }],
  ["Uma", ["Demo Brewery"], { analystLogin: 11 }],
];

// The ids are fixed, so that a second attempt finds the people and Pages of the first.
const idOf = (prefix: string, index: number): string =>
  prefix + String(index + 1).padStart(12, "0");

export const pageIdOf = (name: string): string => idOf("3100", Object.keys(PAGES).indexOf(name));

export const CAST: Member[] = STORIES.map(([firstName, pages, story], index) => ({
  userId: `demo-${firstName.toLowerCase()}`,
  personId: idOf("2100", index),
  name: `${firstName} Demo`,
  pageIds: pages.map(pageIdOf),
  story,
}));
