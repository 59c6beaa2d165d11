export interface Post {
  serial: number;
  message: string | undefined;
  time: string;
}

export interface Campaign {
  serial: number;
  name: string;
  status: string;
}

/** A video's upload. Its bytes are counted, and not kept. */
export interface Video {
  /** The Page or ad account. */
  ownerId: string;
  size: number;
  received: number;
}

/** A file that a WhatsApp user has sent. */
export interface Media {
  mimeType: string;
  bytes: Buffer;
  /** The WhatsApp account that got it. Without one, the permission alone gives access. */
  accountId?: string;
}

/** What has been posted and sent. None of it is saved. */
export class Content {
  /** By Page, oldest first, with their ids. */
  readonly posts = new Map<string, [string, Post][]>();
  readonly videos = new Map<string, Video>();
  /** By ad account, oldest first, with their ids. */
  readonly campaigns = new Map<string, [string, Campaign][]>();
  /** The Instagram or Threads account of each container that waits to be published. */
  readonly containers = new Map<string, string>();
  /** How many containers each of those accounts has published. */
  readonly published = new Map<string, number>();
  readonly media = new Map<string, Media>();
}
