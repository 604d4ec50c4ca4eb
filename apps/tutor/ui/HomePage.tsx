import { EmptyState, Page, PagedList, PageHeader, useT } from "@oselia/ui";
import { GraduationCap } from "lucide-react";
import { Cards } from "./Cards";
import { NewCompanion } from "./CompanionDialog";
import { useCompanions, useLessons } from "./data";
import { Lessons } from "./Lessons";
import { messages } from "./messages";
import { ModelNotice } from "./Notices";
import { Section } from "./Section";

export default function HomePage() {
  const t = useT(messages);
  const assigned = useCompanions({ shelf: "assigned", limit: 12 }).items;
  const popular = useCompanions({ sort: "-lessons", limit: 3 }).items.filter(({ lessons }) => lessons > 0);
  const [newest, lessons] = [useCompanions({ limit: 6 }), useLessons(3).items];
  return (
    <Page>
      <PageHeader title={t("homeTitle")} description={t("homeText")}>
        <NewCompanion />
      </PageHeader>
      <ModelNotice />
      {assigned.length > 0 && (
        <Section title={t("assignedToYou")}>
          <Cards companions={assigned} />
        </Section>
      )}
      {popular.length > 0 && (
        <Section title={t("popular")}>
          <Cards companions={popular} />
        </Section>
      )}
      {lessons.length > 0 && (
        <Section title={t("recentLessons")}>
          <Lessons lessons={lessons} />
        </Section>
      )}
      <PagedList
        list={newest}
        empty={<EmptyState icon={GraduationCap} title={t("none")} description={t("noneText")} />}
      >
        {(companions) => (
          <Section title={t("recentlyAdded")}>
            <Cards companions={companions} />
          </Section>
        )}
      </PagedList>
    </Page>
  );
}
