import {
  EmptyState,
  NoMatches,
  Page,
  PagedList,
  PageHeader,
  SearchInput,
  Select,
  useSearchState,
  useT,
} from "@oselia/ui";
import { GraduationCap } from "lucide-react";
import { Cards } from "./Cards";
import { NewCompanion } from "./CompanionDialog";
import { useCompanions, useStatus } from "./data";
import { messages } from "./messages";
import { useSubjectName } from "./subjects";

const sorts = ["-created_at", "-lessons", "-rating"] as const;

export default function LibraryPage() {
  const [t, subjectName] = [useT(messages), useSubjectName()];
  const [{ q, subject, sort }, setSearch] = useSearchState({ q: "", subject: "", sort: sorts });
  const list = useCompanions({ q, subject, sort });
  const subjects = new Set([...(useStatus().data?.subjects ?? []), ...(subject ? [subject] : [])]);
  const empty =
    q || subject ? (
      <NoMatches onClear={() => setSearch({ q: "", subject: "" })} />
    ) : (
      <EmptyState icon={GraduationCap} title={t("none")} description={t("noneText")} />
    );
  return (
    <Page>
      <PageHeader title={t("companions")}>
        <NewCompanion />
      </PageHeader>
      <div className="grid grid-cols-2 gap-2 md:grid-cols-[18rem_12rem_12rem]">
        <SearchInput label={t("search")} value={q} onChange={(q) => setSearch({ q })} className="max-md:col-span-2" />
        <Select
          aria-label={t("field.subject")}
          value={subject}
          onChange={(event) => setSearch({ subject: event.target.value })}
        >
          <option value="">{t("allSubjects")}</option>
          {[...subjects].map((name) => (
            <option key={name} value={name}>
              {subjectName(name)}
            </option>
          ))}
        </Select>
        <Select
          aria-label={t("order")}
          value={sort}
          onChange={(event) => setSearch({ sort: event.target.value as typeof sort })}
        >
          {sorts.map((name) => (
            <option key={name} value={name}>
              {t(`sort.${name}`)}
            </option>
          ))}
        </Select>
      </div>
      <PagedList list={list} empty={empty}>
        {(companions) => <Cards companions={companions} level={2} />}
      </PagedList>
    </Page>
  );
}
