import { Popover, useT } from "@oselia/ui";
import type { KeyboardEvent, ReactElement } from "react";
import { messages } from "../messages";

const columns = 8;
const emoji = `
  👍 ❤️ 😂 🎉 ✅ 👀 🙏 🔥
  😀 😊 😉 😍 🤩 😎 🥳 🤗
  🤔 🤨 😐 🙄 😅 😬 😴 🤯
  😮 😢 😭 😡 🤦 🤷 🙈 🫡
  👎 👏 🙌 👌 🤝 💪 👋 ✌️
  💙 💛 💯 ⭐ ✨ 🚀 🏆 🎯
  ❌ ❓ ❗ ⚠️ ⏰ 📌 💡 🐛
  ☕ 🍕 🍰 🍻 🌻 ☀️ 🎁 🇺🇦`
  .trim()
  .split(/\s+/);

interface EmojiPickerProps {
  trigger: ReactElement;
  open: boolean;
  onOpenChange: (open: boolean) => void;
  onPick: (emoji: string) => void;
}

function move(event: KeyboardEvent<HTMLElement>, from: number) {
  const step = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -columns, ArrowDown: columns }[event.key];
  if (!step) return;
  event.preventDefault();
  event.currentTarget.parentElement?.querySelectorAll("button")[from + step]?.focus();
}

export function EmojiPicker({ onPick, ...popover }: EmojiPickerProps) {
  const t = useT(messages);
  return (
    <Popover {...popover} label={t("emoji")} align="end" className="grid w-auto grid-cols-8 p-1.5">
      {emoji.map((one, index) => (
        <button
          key={one}
          type="button"
          tabIndex={index === 0 ? 0 : -1}
          className="size-9 rounded-lg text-xl -outline-offset-2 hover:bg-subtle"
          onKeyDown={(event) => move(event, index)}
          onClick={() => {
            onPick(one);
            popover.onOpenChange(false);
          }}
        >
          {one}
        </button>
      ))}
    </Popover>
  );
}
