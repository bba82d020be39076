import type { Instance } from '#providers/compute-provider';
import type { BalancerNode } from '#providers/load-balancer';
import { planConvergence, type GroupGoal, type OutsideStep, type Plan } from '#scaling/rules/plan';
import type { ServerRecord } from '#scaling/rules/server';
import { BALANCER, instance, PLACEMENT, record, TRAITS } from './planning';

const STEP_MS = 10_000;
const placement = { ...PLACEMENT, attachments: [BALANCER] };

type Machine = Instance & { visibleAt: number; readyAt: number };

/** A provider and a load balancer that fail at random, with the planner's record of them. */
export class UnreliableCloud {
  goal: GroupGoal = { desired: 0, paused: false, isDeleted: false, mayLaunch: true };
  records: ServerRecord[] = [];
  machines: Machine[] = [];
  nodes: BalancerNode[] = [];
  readonly launchedKeys: string[] = [];
  readonly violations: string[] = [];
  private now = 0;
  private serial = 0;

  constructor(
    private readonly random: () => number,
    public failureRate: number,
  ) {}

  /** Time passes, things break, and one round runs. Any part of it may fail or be cut short. */
  round() {
    this.now += STEP_MS;
    this.age();
    if (this.fails()) return;
    const now = new Date(this.now);
    const instances = this.machines
      .filter(({ visibleAt }) => visibleAt <= this.now)
      .map((each) => ({ ...each }));
    const view = {
      nodes: this.nodes.map((node) => ({ ...node, connections: Number(this.fails()) })),
    };
    const observation = {
      observedAt: now,
      providers: new Map([['cloud', { traits: TRAITS, instances }]]),
      balancers: new Map(this.fails() ? [] : [['lb/1', view]]),
    };
    const plan = planConvergence(this.goal, this.records, observation, now);
    const launches = this.write(plan, now);
    if (this.fails(0.3)) return;
    launches.forEach((server) => this.launch(server));
    plan.steps.filter(() => !this.fails()).forEach((step) => this.perform(step));
  }

  private fails(share = 1) {
    return this.random() < this.failureRate * share;
  }

  private age() {
    if (this.fails(0.1)) this.nodes = [];
    this.machines = this.machines.filter(({ state }) => state !== 'deleting' && !this.fails(0.05));
    for (const machine of this.machines) {
      if (machine.state === 'building' && machine.readyAt <= this.now) {
        Object.assign(machine, { state: 'running', address: machine.id });
      }
      if (this.fails(0.05)) machine.state = 'failed';
    }
  }

  private write(plan: Plan, now: Date) {
    const fresh = Array.from({ length: plan.launch }, () =>
      record(`key${++this.serial}`, { placement, createdAt: now }),
    );
    this.records = this.records
      .filter(({ id }) => !plan.forget.includes(id))
      .map((server) => plan.update.find(({ before }) => before.id === server.id)?.after ?? server)
      .concat(fresh);
    const launches = [...this.records.filter(({ id }) => plan.relaunch.includes(id)), ...fresh];
    for (const server of launches) server.attemptedAt = now;
    if (plan.adopt.length > 0) this.violations.push('a server of its own was forgotten');
    return launches;
  }

  private launch(server: ServerRecord) {
    if (this.goal.paused) this.violations.push('launched while paused');
    if (this.fails()) return void (server.attemptedAt = null);
    if (this.fails()) return;
    if (this.machines.some(({ launchKey }) => launchKey === server.id))
      this.violations.push('launched twice');
    const made = instance(`machine${++this.serial}`, {
      launchKey: server.id,
      state: 'building',
      address: undefined,
    });
    this.machines.push({
      ...made,
      visibleAt: this.now + this.random() * TRAITS.settleMs * this.failureRate,
      readyAt: this.fails(0.2) ? Infinity : this.now + this.random() * 3 * STEP_MS,
    });
    this.launchedKeys.push(server.id);
    // Otherwise the server is built and the reply is lost.
    if (!this.fails()) server.instanceId = made.id;
  }

  private perform(step: OutsideStep) {
    if (step.kind === 'nodes') {
      const others = this.nodes.filter(
        (node) => !step.nodes.some(({ address }) => address === node.address),
      );
      const condition = step.action === 'enable' ? 'enabled' : 'draining';
      this.nodes =
        step.action === 'remove'
          ? others
          : [...others, ...step.nodes.map((node) => ({ ...node, condition }) as const)];
      return;
    }
    if (this.goal.paused && !this.goal.isDeleted) this.violations.push('retired while paused');
    if (this.nodes.some(({ address }) => address === step.instanceId))
      this.violations.push('retired on its load balancer');
    this.machines.find(({ id }) => id === step.instanceId)!.state = 'deleting';
  }
}
