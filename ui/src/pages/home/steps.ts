import { api, unwrap } from "../../api/client";
import type { Me } from "../../hooks/session";

const one = { params: { query: { limit: 1 } } };
const any = async (call: Promise<{ data?: { items: unknown[] } }>) => (await unwrap(call)).items.length > 0;

async function hasCompany() {
  const people = await unwrap(api.GET("/people", { params: { query: { limit: 2 } } }));
  return people.items.length > 1 || any(api.GET("/invitations", one));
}

async function mailGateways() {
  const { items } = await unwrap(api.GET("/messages/gateways"));
  return items.filter(({ channel, enabled }) => channel === "mail" && enabled).map(({ id }) => id);
}

interface Step {
  path: string;
  tab?: string;
  /** It is left out for those who lack one of these permissions. */
  needs: string[];
  /** Nobody ticks a step: each is read from what it is about. */
  done: () => Promise<boolean>;
}

const steps = {
  protect: {
    path: "/account",
    tab: "security",
    needs: [],
    done: async () => (await unwrap(api.GET("/me/factors"))).items.some(({ kind }) => /^(passkey|totp)$/.test(kind)),
  },
  policy: {
    path: "/admin/sign-in",
    needs: ["auth.configure", "audit.read"],
    done: async () =>
      (await any(api.GET("/audit", { params: { query: { action: "policy.updated", limit: 1 } } }))) ||
      any(api.GET("/auth/providers")),
  },
  mail: {
    path: "/admin/messages",
    needs: ["messages.manage"],
    done: async () => !(await mailGateways()).includes("inbox"),
  },
  brand: {
    path: "/admin/settings",
    tab: "brand",
    needs: [],
    done: () => unwrap(api.GET("/tenant")).then(({ brand }) => Boolean(brand.logo ?? brand.palette)),
  },
  client: { path: "/admin/clients", needs: ["clients.manage"], done: () => any(api.GET("/clients", one)) },
  invite: { path: "/admin/people", needs: ["users.invite"], done: hasCompany },

  smtp: {
    path: "/admin/messages",
    needs: ["messages.manage"],
    done: async () => (await mailGateways()).includes("operator"),
  },
  backups: { path: "/operator/system", needs: ["operator.read"], done: () => any(api.GET("/operator/backups")) },
  plans: {
    path: "/admin/sales",
    tab: "plans",
    needs: ["billing.sell"],
    done: async () => (await unwrap(api.GET("/billing/catalog"))).catalog.plans.length > 0,
  },
  tenant: { path: "/operator/tenants", needs: ["operator.read"], done: () => any(api.GET("/operator/tenants", one)) },
  operators: { path: "/admin/people", needs: ["users.invite"], done: hasCompany },
} satisfies Record<string, Step>;

type StepName = keyof typeof steps;

function namesFor(me: Me): StepName[] {
  if (me.apps.includes("operator")) return ["protect", "smtp", "backups", "plans", "tenant", "operators"];
  // With no app on, a workspace is there to sign people in to something else.
  return ["protect", "policy", "mail", "brand", ...(me.apps.length === 0 ? (["client"] as const) : []), "invite"];
}

export function loadSteps(me: Me) {
  const open = namesFor(me)
    .map((name) => ({ name, ...(steps[name] as Step) }))
    .filter(({ needs }) => needs.every((need) => me.permissions.includes(need)));
  return Promise.all(open.map(async (step) => ({ ...step, done: await step.done() })));
}
