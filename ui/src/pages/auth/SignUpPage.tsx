import { useQuery } from "@tanstack/react-query";
import { Link } from "@tanstack/react-router";
import { FlowCard } from "../../flow/FlowCard";
import { messages as flowMessages } from "../../flow/messages";
import { linkClass } from "../../flow/parts";
import { useTenant } from "../../hooks/session";
import { flowErrors } from "../../i18n/flowErrors";
import { useT } from "../../i18n/language";
import { useTitle } from "../../kit/Page";
import { Standalone } from "../../shell/Standalone";
import { EntryFlow, useEntry } from "./EntryFlow";
import { messages } from "./messages";
import { offerQuery } from "./offer";

export default function SignUpPage() {
  const { data: offer, isFetched } = useQuery(offerQuery);
  return (
    <Standalone>{isFetched && (offer?.sign_up === false ? <ByInvitation /> : <EntryFlow kind="sign_up" />)}</Standalone>
  );
}

function ByInvitation() {
  const [t, tFlow, tErrors] = [useT(messages), useT(flowMessages), useT(flowErrors)];
  const [{ brand }, { search }] = [useTenant(), useEntry()];
  useTitle(t("sign_up.tab"));
  return (
    <FlowCard
      brand={brand}
      level={1}
      title={tFlow("sign_up.title", brand)}
      text={tErrors("invitation_required")}
      className="shadow-pop"
    >
      <p className="text-center text-muted">
        {tFlow("haveAccount")}{" "}
        <Link to="/sign-in" search={search} className={`${linkClass} underline`}>
          {tFlow("signIn")}
        </Link>
      </p>
    </FlowCard>
  );
}
