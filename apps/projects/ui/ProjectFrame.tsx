import { Button, EmptyState, ErrorState, hasCode, Loading, Page, Skeleton, usePathParam, useT } from "@oselia/ui";
import { Link } from "@tanstack/react-router";
import { SearchX } from "lucide-react";
import { Fragment, useDeferredValue, type ReactNode } from "react";
import { useProject, type Project } from "./data";
import { messages } from "./messages";

/** Loads the project that the path names, for a whole page. */
export function ProjectFrame({ children }: { children: (project: Project) => ReactNode }) {
  const [t, query] = [useT(messages), useProject(usePathParam("id"))];
  const arrived = useDeferredValue(query.data !== undefined);
  if (hasCode(query.error, "not_found")) {
    return (
      <EmptyState icon={SearchX} level={1} title={t("noSuchProject")} description={t("noSuchProjectHint")}>
        <Button asChild>
          <Link to="/projects">{t("allProjects")}</Link>
        </Button>
      </EmptyState>
    );
  }
  if (query.data && arrived) return <Fragment key={query.data.id}>{children(query.data)}</Fragment>;
  if (query.error && !query.data) return <ErrorState error={query.error} onRetry={query.refetch} level={1} />;
  return (
    <Page width="full">
      <Loading>
        <Skeleton className="h-8 w-56" />
        <Skeleton className="h-64 rounded-xl" />
      </Loading>
    </Page>
  );
}
