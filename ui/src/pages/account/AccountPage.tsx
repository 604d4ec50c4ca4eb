import type { ReactNode } from "react";
import { useSearchState } from "../../hooks/url";
import { useT } from "../../i18n/language";
import { Page, PageHeader } from "../../kit/Page";
import { Tabs } from "../../kit/Tabs";
import { messages as shell } from "../../shell/messages";
import { ApiKeys } from "../clients/ApiKeys";
import { ConnectedApps } from "../clients/ConnectedApps";
import { OwnRhythm } from "../risk/OwnRhythm";
import { Activity, SignIns } from "./Devices";
import { Enrolment } from "./Enrolment";
import { Credentials, LinkedAccounts, NationalId, Passkeys, SecondFactors } from "./Factors";
import { messages } from "./messages";
import { Preferences, Privacy } from "./Preferences";
import { Profile } from "./Profile";

const names = ["profile", "security", "devices", "apps"] as const;

const cards: Record<(typeof names)[number], ReactNode> = {
  profile: (
    <>
      <Profile />
      <Preferences />
      <Privacy />
      <OwnRhythm />
    </>
  ),
  security: (
    <>
      <Credentials />
      <Passkeys />
      <SecondFactors />
      <NationalId />
      <LinkedAccounts />
    </>
  ),
  devices: (
    <>
      <SignIns />
      <Activity />
    </>
  ),
  apps: (
    <>
      <ConnectedApps />
      <ApiKeys />
    </>
  ),
};

export default function AccountPage() {
  const [t, tShell] = [useT(messages), useT(shell)];
  const [{ tab }, setSearch] = useSearchState({ tab: names });
  return (
    <Page width="narrow">
      <PageHeader title={tShell("account")} description={tShell("account.about")} />
      <Tabs
        label={tShell("account")}
        value={tab}
        onChange={(tab) => setSearch({ tab })}
        tabs={names.map((value) => ({
          value,
          label: t(`tab.${value}`),
          content: <div className="flex flex-col gap-5">{cards[value]}</div>,
        }))}
      />
      <Enrolment />
    </Page>
  );
}
