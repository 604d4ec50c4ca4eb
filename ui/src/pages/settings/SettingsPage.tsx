import { useCan, useTenant } from "../../hooks/session";
import { useSearchState } from "../../hooks/url";
import { useT } from "../../i18n/language";
import { Page, PageHeader } from "../../kit/Page";
import { Tabs } from "../../kit/Tabs";
import { messages as shell } from "../../shell/messages";
import { Brand } from "./Brand";
import { Deletion } from "./Deletion";
import { Domains } from "./Domains";
import { General } from "./General";
import { Keys } from "./Keys";
import { messages } from "./messages";

const names = ["general", "brand", "domains", "data"] as const;

export default function SettingsPage() {
  const [t, tShell, can, { platform }] = [useT(messages), useT(shell), useCan(), useTenant()];
  const [{ tab }, setSearch] = useSearchState({ tab: names });
  const [keys, deletion] = [can("privacy.keys"), can("privacy.delete_workspace") && !platform];
  const cards = {
    general: <General />,
    brand: <Brand />,
    domains: !platform && <Domains />,
    data: (keys || deletion) && (
      <>
        {keys && <Keys />}
        {deletion && <Deletion />}
      </>
    ),
  };
  return (
    <Page width="narrow">
      <PageHeader title={tShell("settings")} description={tShell("settings.about")} />
      <Tabs
        label={tShell("settings")}
        value={cards[tab] ? tab : "general"}
        onChange={(tab) => setSearch({ tab })}
        tabs={names
          .filter((name) => cards[name])
          .map((value) => ({
            value,
            label: t(`tab.${value}`),
            content: <div className="flex flex-col gap-5">{cards[value]}</div>,
          }))}
      />
    </Page>
  );
}
