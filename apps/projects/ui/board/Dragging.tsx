import {
  DndContext,
  DragOverlay,
  MouseSensor,
  TouchSensor,
  useDraggable,
  useSensor,
  useSensors,
  type CollisionDetection,
} from "@dnd-kit/core";
import { useImperativeHandle, useLayoutEffect, useRef, type RefObject, type SyntheticEvent } from "react";
import type { Label, Task } from "../data";
import { CardFace } from "./Card";
import { cardLink, slotUnder, type Slot } from "./places";
import type { Moving } from "./useMoving";

/** Is told of each press on a card, any of which may become a drag. */
export type OnPress = (event: SyntheticEvent<HTMLElement>, task: Task) => void;

// A click must still open a card, and a swipe must still scroll.
const mouse = { activationConstraint: { distance: 5 } };
const touch = { activationConstraint: { delay: 250, tolerance: 8 } };

// useMoving announces moves, in the reader's language.
const quiet = () => undefined;
const accessibility = {
  announcements: { onDragStart: quiet, onDragOver: quiet, onDragEnd: quiet, onDragCancel: quiet },
  restoreFocus: false,
};

interface DraggingProps {
  ref: RefObject<OnPress | null>;
  labels: Label[];
  moving: Moving;
}

/** Moving by pointer. It stands beside the cards and not around them, so that they are drawn before it has loaded. */
export default function Dragging({ ref, labels, moving }: DraggingProps) {
  const sensors = useSensors(useSensor(MouseSensor, mouse), useSensor(TouchSensor, touch));
  const pressed = useRef<Task>(undefined);
  const carried = moving.held?.by === "pointer" ? moving.held.task : undefined;
  const findSlot: CollisionDetection = ({ pointerCoordinates }) => {
    const slot = carried && pointerCoordinates && slotUnder(carried.id, pointerCoordinates);
    return slot ? [{ id: slot.columnId, data: slot }] : [];
  };
  return (
    <DndContext
      sensors={sensors}
      collisionDetection={findSlot}
      accessibility={accessibility}
      autoScroll={{ layoutShiftCompensation: false, threshold: { x: 0.1, y: 0.12 }, acceleration: 6 }}
      onDragStart={() => pressed.current && moving.pickUp(pressed.current, "pointer")}
      onDragMove={({ collisions }) => moving.carry(collisions?.[0]?.data as Slot | undefined)}
      onDragEnd={moving.drop}
      onDragCancel={moving.cancel}
    >
      <Grip ref={ref} carried={carried} onPress={(task) => (pressed.current = task)} />
      <DragOverlay dropAnimation={null}>
        {carried && (
          <CardFace task={carried} labels={labels} className="rotate-2 cursor-grabbing shadow-pop">
            {carried.title}
          </CardFace>
        )}
      </DragOverlay>
    </DndContext>
  );
}

interface GripProps extends Pick<DraggingProps, "ref"> {
  carried?: Task;
  onPress: (task: Task) => void;
}

/** The board's one draggable thing, which is whichever card was pressed. */
function Grip({ ref, carried, onPress }: GripProps) {
  const { setNodeRef, listeners } = useDraggable({ id: "card" });
  useImperativeHandle(ref, () => (event, task) => {
    if (carried) return;
    onPress(task);
    setNodeRef(event.currentTarget);
    const start = listeners?.[event.type === "touchstart" ? "onTouchStart" : "onMouseDown"];
    (start as ((event: SyntheticEvent) => void) | undefined)?.(event);
  });
  // A card that changes column is drawn anew, and it is the column around it that scrolls.
  useLayoutEffect(() => carried && setNodeRef(cardLink(carried.id)?.closest("li") ?? null));
  return null;
}
