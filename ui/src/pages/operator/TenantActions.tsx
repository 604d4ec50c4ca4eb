import { useNavigate } from "@tanstack/react-router";
import { ArchiveRestore, Ban, Download, Ellipsis, KeyRound, LifeBuoy, Play, Trash2, Truck, Undo2 } from "lucide-react";
import { useState } from "react";
import { api } from "../../api/client";
import { useCan } from "../../hooks/session";
import { useT } from "../../i18n/language";
import { Button, IconButton } from "../../kit/Button";
import { FormDialog } from "../../kit/Dialog";
import { Menu, MenuItem } from "../../kit/Menu";
import { SlugField } from "../settings/SlugField";
import { ExportDialog, RestoreDialog } from "./archives";
import { refresh, type Tenant } from "./data";
import { messages } from "./messages";
import { MoveDialog } from "./Moves";
import { SupportDialog } from "./SupportDialog";

const dialogs = { move: MoveDialog, support: SupportDialog, export: ExportDialog, restoreFile: RestoreDialog };

const entries = [
  { name: "export", icon: Download, need: "archives", from: ["active", "blocked", "deleted"] },
  { name: "restoreFile", icon: ArchiveRestore, need: "archives", from: ["active", "blocked", "deleted", "restoring"] },
  { name: "rotateKey", icon: KeyRound, need: "manage", from: ["active", "blocked"] },
  { name: "block", icon: Ban, need: "manage", from: ["active"] },
  { name: "unblock", icon: Play, need: "manage", from: ["blocked"] },
  { name: "undelete", icon: Undo2, need: "manage", from: ["deleted"] },
  { name: "delete", icon: Trash2, need: "manage", from: ["active", "blocked"] },
  { name: "purge", icon: Trash2, need: "manage", from: ["deleted", "purging"] },
] as const;

type Name = keyof typeof dialogs | (typeof entries)[number]["name"];
type Change = Exclude<Name, keyof typeof dialogs>;

const removes = (name: Name) => name === "delete" || name === "purge";

export function TenantActions({ tenant }: { tenant: Tenant }) {
  const [t, can] = [useT(messages), useCan()];
  const [open, setOpen] = useState<Name>();
  const offered = entries.filter(({ need, from }) => can(`operator.${need}`) && from.some((s) => s === tenant.status));
  const Own = open && open in dialogs && dialogs[open as keyof typeof dialogs];
  const props = { tenant, onClose: () => setOpen(undefined) };
  return (
    <>
      {can("operator.support") && tenant.status === "active" && (
        <Button icon={LifeBuoy} onClick={() => setOpen("support")}>
          {t("support")}
        </Button>
      )}
      {can("operator.manage") && ["active", "blocked"].includes(tenant.status) && (
        <Button icon={Truck} disabled={!!tenant.move} onClick={() => setOpen("move")}>
          {t("move")}
        </Button>
      )}
      {offered.length > 0 && (
        <Menu trigger={<IconButton size="md" label={t("more")} icon={Ellipsis} />}>
          {offered.map(({ name, icon }) => (
            <MenuItem key={name} icon={icon} danger={removes(name)} onSelect={() => setOpen(name)}>
              {t(name)}
            </MenuItem>
          ))}
        </Menu>
      )}
      {open && (Own ? <Own {...props} /> : <ChangeDialog {...props} action={open as Change} />)}
    </>
  );
}

function ChangeDialog({ tenant, action, onClose }: { tenant: Tenant; action: Change; onClose: () => void }) {
  const [t, navigate] = [useT(messages), useNavigate()];
  const params = { path: { id: tenant.id } };
  async function change(value: (name: string) => string) {
    await (action === "rotateKey"
      ? api.POST("/operator/tenants/{id}/key-rotation", { params })
      : api.POST("/operator/tenants/{id}/status", { params, body: { action, slug: value("slug") } }));
    if (action === "purge") await navigate({ to: "/operator/tenants" });
    await refresh();
  }
  return (
    <FormDialog
      title={tenant.name}
      description={t(`${action}.text`)}
      action={t(action)}
      danger={removes(action) || action === "block"}
      onSubmit={change}
      onClose={onClose}
    >
      {removes(action) && <SlugField slug={tenant.slug} />}
    </FormDialog>
  );
}
