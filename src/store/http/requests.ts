import { type OhctlError, unreachable } from '../../core/errors.js';
import { type HttpClient, type HttpRequest, type HttpResponse, shownUrl } from '../../core/http.js';

export type StoreRequest = Omit<HttpRequest, 'url' | 'authorization'>;

export interface Answer {
  status: number;
  headers: HttpResponse['headers'];
  body: Buffer;
}

/** What servers answer to a method that they do not offer. */
export const NOT_OFFERED = [400, 403, 405, 501];

/** Requests for the keys below one URL. */
export class Requests {
  readonly #base: URL;

  constructor(
    location: string,
    readonly http: HttpClient,
    private readonly authorization: string | undefined,
  ) {
    this.#base = new URL(location.replace(/\/*$/, '/'));
  }

  urlOf(key: string): URL {
    return new URL(key.split('/').map(encodeURIComponent).join('/'), this.#base);
  }

  /** The caller reads the body. */
  open(key: string, request: StoreRequest): Promise<HttpResponse> {
    // A cache in between must not hand out a record that has been replaced. Data never changes.
    const freshness = key.startsWith('data/') ? undefined : { 'cache-control': 'no-cache' };
    return this.http.send({
      ...request,
      headers: { ...freshness, ...request.headers },
      url: this.urlOf(key),
      authorization: this.authorization,
    });
  }

  /** Throws for any status but success and those in `expect`. */
  async send(key: string, request: StoreRequest, expect: readonly number[] = []): Promise<Answer> {
    const response = await this.open(key, request);
    const { statusCode: status, headers } = response;
    const body = await this.http.read(response, this.urlOf(key));
    if (status >= 300 && !expect.includes(status)) throw this.refusal(key, request.method, status);
    return { status, headers, body };
  }

  refusal(key: string, method: string, status: number): OhctlError {
    const said = `${shownUrl(this.urlOf(key))} answered HTTP ${status} to ${method}.`;
    if (status === 401 || status === 403) {
      return unreachable(
        'ACCESS_DENIED',
        said,
        'Check http.user and http.password, or http.token, and what the server lets that user do.',
      );
    }
    if (status === 405 || status === 501)
      return unreachable(
        'READ_ONLY_STORE',
        said,
        `To change this store, allow ${method} on the server, or reach it as a directory or over SSH.`,
      );
    const advice = {
      413: "Raise the server's limit on uploads, such as nginx's client_max_body_size.",
      507: 'Free space on the server.',
    }[status];
    return unreachable('STORE_UNREACHABLE', said, advice ?? "Check the store setting and the server's log.");
  }
}
