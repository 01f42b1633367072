import { UnsupportedError } from '../../core/errors.js';
import type { NeoFsClientOptions } from './context.js';
import { type ClientParts, type Platform, contextOf, openClient } from './open-client.js';

function noDial(): never {
  throw new UnsupportedError('Endpoints speak gRPC, which needs Node. Pass a transport to NeoFsClient.connect.');
}

function noDisk(): never {
  throw new UnsupportedError('Files and folders need Node. Here, put a File or a Blob, and read with get or getBytes.');
}

const BROWSER: Platform = {
  dial: noDial,
  disk: { putFile: noDisk, getFile: noDisk, putFolder: noDisk, getFolder: noDisk },
};

/** The client over a transport that the application supplies. Its types are those of the client for Node. */
export class NeoFsClient implements AsyncDisposable {
  private constructor(parts: ClientParts) {
    Object.assign(this, parts);
  }

  static connect(options: NeoFsClientOptions): Promise<NeoFsClient> {
    return openClient(options, BROWSER, (parts) => new NeoFsClient(parts));
  }

  close(): Promise<void> {
    return contextOf(this).close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}
