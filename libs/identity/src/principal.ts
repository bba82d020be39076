/** Who is calling, and for which tenant. */
export interface Principal {
  tenantId: string;
  tenantName: string;
  userId: string;
  username: string;
  roles: string[];
  expiresAt: Date | null;
}
