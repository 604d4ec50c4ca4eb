import { useState } from "react";
import { api, unwrap, upload, type Schemas } from "../../api/client";
import { useCan } from "../../hooks/session";
import { useSearchState } from "../../hooks/url";
import { useT } from "../../i18n/language";
import { Form, SubmitButton } from "../../kit/Form";
import { Card, Page, PageHeader } from "../../kit/Page";
import { Tabs } from "../../kit/Tabs";
import { Checkbox } from "../../kit/Toggle";
import { messages as shell } from "../../shell/messages";
import { encode, filesOf } from "./data";
import { Documents } from "./Documents";
import { messages } from "./messages";
import { PickFile, Verdict } from "./parts";
import { Settings } from "./Settings";

export default function SignaturesPage() {
  const [t, tShell, configures] = [useT(messages), useT(shell), useCan()("signatures.configure")];
  const [{ tab }, go] = useSearchState({ tab: ["documents", "verify", "settings"] });
  return (
    <Page>
      <PageHeader title={tShell("signatures")} description={tShell("signatures.about")} />
      <Tabs
        label={tShell("signatures")}
        value={tab === "settings" && !configures ? "documents" : tab}
        onChange={(tab) => go({ tab })}
        tabs={[
          { value: "documents", label: t("tab.documents"), content: <Documents /> },
          { value: "verify", label: t("tab.verify"), content: <Verify /> },
          ...(configures ? [{ value: "settings" as const, label: t("tab.settings"), content: <Settings /> }] : []),
        ]}
      />
    </Page>
  );
}

function Verify() {
  const [t, [report, setReport]] = [useT(messages), useState<Schemas["SignaturesReport"]>()];
  const [offline, setOffline] = useState(false);
  async function verify(form: HTMLFormElement) {
    setReport(undefined);
    const [[file], [content]] = [filesOf(form, "signature"), filesOf(form, "content")];
    const signature = file ? await encode(file, "signature") : "";
    const ask = (digest?: Schemas["SignaturesDigest"]) =>
      unwrap(
        api.POST("/signatures/verifications", {
          body: { signature, digest, revocation: offline ? "skip" : "require" },
        }),
      );
    // The first answer names the hash, so a document of any size is only hashed.
    const alone = await ask();
    const hash = alone.signers[0]?.hash;
    setReport(content && hash ? await ask(await upload("POST", "/signatures/digests", content, { hash })) : alone);
  }
  return (
    <Card title={t("verifyTitle")} description={t("verifyText")} className="max-w-2xl">
      <Form onSubmit={(_, form) => verify(form)} onChange={() => setReport(undefined)}>
        <PickFile name="signature" label={t("signatureFile")} hint={t("signatureHint")} />
        <PickFile name="content" label={t("document")} hint={t("contentHint")} optional />
        <Checkbox
          label={t("skipRevocation")}
          checked={offline}
          onChange={(on) => {
            setOffline(on);
            setReport(undefined);
          }}
        />
        <SubmitButton className="self-start">{t("verify")}</SubmitButton>
        <div aria-live="polite">{report && <Verdict report={report} />}</div>
      </Form>
    </Card>
  );
}
