import { useQuery } from "@tanstack/react-query";
import { Link, useLocation } from "@tanstack/react-router";
import { Compass, FileJson, List } from "lucide-react";
import { useEffect, useState } from "react";
import { apiPrefix, send } from "../../api/client";
import { useTenant } from "../../hooks/session";
import { useT } from "../../i18n/language";
import { Button, IconButton } from "../../kit/Button";
import { Sheet } from "../../kit/Dialog";
import { Loaded } from "../../kit/Loaded";
import { PageHeader } from "../../kit/Page";
import { EmptyState } from "../../kit/States";
import { Appearance } from "../../shell/Appearance";
import { BrandMark } from "../../kit/BrandMark";
import { messages as shell } from "../../shell/messages";
import { messages } from "./messages";
import { operationsOf, type OpenApi } from "./openapi";
import { OperationView } from "./OperationView";
import { Code } from "./parts";
import { RouteList } from "./RouteList";

const documentPath = `${apiPrefix}/openapi.json`;

export default function ReferencePage() {
  const [t, tShell, { brand }] = [useT(messages), useT(shell), useTenant()];
  const [listOpen, setListOpen] = useState(false);
  const query = useQuery({
    queryKey: ["openapi"],
    queryFn: async () => (await (await send(new Request(documentPath))).json()) as OpenApi,
    staleTime: Infinity,
  });
  return (
    <div className="min-h-dvh bg-surface">
      <header className="sticky top-0 z-30 flex h-13 items-center gap-2 border-b bg-canvas px-2.5 lg:px-4">
        <IconButton
          size="md"
          label={t("allRoutes")}
          icon={List}
          className="lg:hidden"
          onClick={() => setListOpen(true)}
        />
        <Link to="/" title={t("open")} className="flex min-w-0 items-center gap-2.5 rounded-lg font-semibold">
          <BrandMark brand={brand} />
          <span className="truncate max-sm:sr-only">{brand.name}</span>
        </Link>
        <span aria-hidden className="text-control">
          /
        </span>
        <Link
          to="/docs/api"
          activeOptions={{ includeHash: true }}
          className="mr-auto truncate rounded text-muted hover:text-ink"
        >
          {tShell("reference")}
        </Link>
        <Appearance />
      </header>
      <div className="flex">
        <div className="sticky top-13 h-[calc(100dvh-3.25rem)] w-80 shrink-0 overflow-y-auto border-r bg-canvas p-3 max-lg:hidden">
          {query.data && <RouteList document={query.data} />}
        </div>
        <main className="mx-auto max-w-6xl min-w-0 grow px-4 py-8 sm:px-10">
          <Loaded query={query}>{(document) => <Chosen document={document} />}</Loaded>
        </main>
      </div>
      {listOpen && query.data && (
        <Sheet side="left" title={t("allRoutes")} className="max-w-sm" onClose={() => setListOpen(false)}>
          <RouteList document={query.data} onNavigate={() => setListOpen(false)} />
        </Sheet>
      )}
    </div>
  );
}

function Chosen({ document }: { document: OpenApi }) {
  const t = useT(messages);
  const id = useLocation({ select: ({ hash }) => hash });
  useEffect(() => void scrollTo(0, 0), [id]);
  if (!id) return <Overview document={document} />;
  const operation = operationsOf(document).find(({ operationId }) => operationId === id);
  if (operation) return <OperationView key={id} document={document} operation={operation} />;
  return (
    <EmptyState level={1} icon={Compass} title={t("noRoute")}>
      <Button asChild>
        <Link to="/docs/api">{t("overview")}</Link>
      </Button>
    </EmptyState>
  );
}

function Overview({ document }: { document: OpenApi }) {
  const [t, tShell, { slug }] = [useT(messages), useT(shell), useTenant()];
  return (
    <div className="flex max-w-2xl flex-col gap-5">
      <PageHeader title={tShell("reference")} description={t("about")} />
      <p lang="en" className="leading-6 whitespace-pre-line">
        {document.info.description}
      </p>
      <Code title={t("baseUrl")} text={location.origin + apiPrefix} />
      <Code title={t("token")} text={`TOKEN=$(oselia token create --tenant ${slug} --email you@example.com)`} />
      <Button asChild icon={FileJson} className="self-start">
        <a href={documentPath}>{t("document")}</a>
      </Button>
    </div>
  );
}
