import { Api, type Reply, uniqueName } from './api';

export const PASSWORD = 'a long enough password';
export const CONFIGURATION = '/api/v1/configuration';

export const basic = (username: string, password = PASSWORD) => ({
  authorization: `Basic ${Buffer.from(`${username}:${password}`).toString('base64')}`,
});

/** A client of the admin API that sends the same headers with each call. */
export class AdminApi extends Api {
  constructor(
    url: string,
    readonly headers: Record<string, string>,
  ) {
    super(url, '');
  }

  static withBasic(url: string, username: string, password = PASSWORD) {
    return new AdminApi(url, { ...basic(username, password), connection: 'close' });
  }

  static fromLogin(url: string, { headers }: Reply) {
    return new AdminApi(url, {
      cookie: headers.get('set-cookie')!.split(';')[0],
      'x-csrf-token': headers.get('x-csrf-token')!,
    });
  }

  static async withSession(url: string, username: string, password = PASSWORD) {
    return AdminApi.fromLogin(
      url,
      await new Api(url, '').call('POST', '/api/v1/session', { username, password }),
    );
  }

  /** The first administrator, past the password change. */
  static async first({ url, admin }: any) {
    return AdminApi.settleIn(url, admin.username, admin.initialPassword);
  }

  private static async settleIn(url: string, username: string, oldPassword: string) {
    await AdminApi.withBasic(url, username, oldPassword).ok('PUT', `${CONFIGURATION}/password`, {
      oldPassword,
      newPassword: PASSWORD,
    });
    return AdminApi.withBasic(url, username);
  }

  override call(method: string, path: string, body?: unknown, headers = {}) {
    return super.call(method, path, body, { ...this.headers, ...headers });
  }

  async addUser(roles: string[], tenantId?: string) {
    const password = 'the initial password';
    const user = await this.post(`${CONFIGURATION}/users`, {
      name: uniqueName('user'),
      roles,
      tenantId,
      password,
    });
    return {
      ...user,
      path: user._links.self.href,
      api: await AdminApi.settleIn(this.url, user.name, password),
    };
  }
}
