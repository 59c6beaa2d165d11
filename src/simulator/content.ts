export interface Post {
  serial: number;
  message: string | undefined;
  time: string;
}

/** A video's upload. Its bytes are counted, and not kept. */
export interface Video {
  /** The Page or ad account. */
  ownerId: string;
  size: number;
  received: number;
}

/** What has been posted and sent. None of it is saved. */
export class Content {
  /** By Page, oldest first, with their ids. */
  readonly posts = new Map<string, [string, Post][]>();
  readonly videos = new Map<string, Video>();
  /** WhatsApp's files. */
  readonly media = new Map<string, { mimeType: string; bytes: Buffer }>();
}
