import { Button, useSettled, useT } from "@oselia/ui";
import { Plus } from "lucide-react";
import { lazy, Suspense, useRef, useState } from "react";
import { useRights, type Project } from "../data";
import type { Filters } from "../filters";
import { messages } from "../messages";
import { ColumnDialog } from "../settings/columns";
import { BoardColumn } from "./BoardColumn";
import { moveHintId } from "./Card";
import type { OnPress } from "./Dragging";
import { useMoving } from "./useMoving";

const Dragging = lazy(() => import("./Dragging"));

export function Board({ project, filters }: { project: Project; filters: Filters }) {
  const [t, rights, settled] = [useT(messages), useRights(project), useSettled()];
  const moving = useMoving(project, filters.query.sort === "position");
  const dragging = useRef<OnPress>(null);
  const [pointedAt, setPointedAt] = useState(false);
  const [adding, setAdding] = useState(false);
  return (
    <>
      <div
        onPointerMove={pointedAt ? undefined : () => setPointedAt(true)}
        onPointerDownCapture={moving.held?.by === "keyboard" ? moving.cancel : undefined}
        className="relative -mx-4 flex min-h-0 grow scroll-px-8 items-start gap-3 overflow-x-auto px-4 pb-2 sm:-mx-8 sm:px-8"
      >
        {project.columns.map((column) => (
          <BoardColumn
            key={column.id}
            project={project}
            column={column}
            filters={filters}
            moving={moving}
            onPress={(event, task) => dragging.current?.(event, task)}
          />
        ))}
        {rights.manage && (
          <Button
            variant="ghost"
            icon={Plus}
            title={t("addColumn")}
            aria-label={t("addColumn")}
            className="h-11 w-11 rounded-xl border border-dashed border-line-strong px-0"
            onClick={() => setAdding(true)}
          />
        )}
      </div>
      <Suspense>
        {(settled || pointedAt) && <Dragging ref={dragging} labels={project.labels} moving={moving} />}
      </Suspense>
      <p id={moveHintId} hidden>
        {t("moveHint")}
      </p>
      <p aria-live="assertive" aria-atomic className="sr-only">
        {moving.announcement}
      </p>
      {adding && <ColumnDialog project={project} onClose={() => setAdding(false)} />}
    </>
  );
}
