import { useQuery } from "@tanstack/react-query";
import { useT } from "../../i18n/language";
import { Loaded } from "../../kit/Loaded";
import { Page, PageHeader } from "../../kit/Page";
import { messages as shell } from "../../shell/messages";
import { policyQuery } from "./policy";
import { Codes, Lockout, SignUp, Strict, WaysIn } from "./PolicyCards";
import { Providers } from "./Providers";

export default function PolicyPage() {
  const t = useT(shell);
  return (
    <Page width="narrow">
      <PageHeader title={t("signInPolicy")} description={t("signInPolicy.about")} />
      <Loaded query={useQuery(policyQuery)}>
        {(policy) => (
          <>
            <WaysIn policy={policy} />
            <Providers />
            <SignUp policy={policy} />
            <Codes policy={policy} />
            <Lockout key={policy.account_failures} policy={policy} />
            <Strict policy={policy} />
          </>
        )}
      </Loaded>
    </Page>
  );
}
