import { api, Card, FileButton, IconButton, Row, Rows, unwrap, upload, useAction, useFormat, useT } from "@oselia/ui";
import { useQuery } from "@tanstack/react-query";
import { FileText, Trash2, Upload } from "lucide-react";
import { byId, useRefresh } from "./data";
import { messages } from "./messages";

export function Materials({ id, editable }: { id: string; editable: boolean }) {
  const [t, format, refresh] = [useT(messages), useFormat(), useRefresh()];
  const { data } = useQuery({
    queryKey: ["tutor", "materials", id],
    queryFn: () => unwrap(api.GET("/tutor/companions/{id}/materials", byId(id))),
  });
  const add = useAction((file: File) =>
    upload("POST", `/tutor/companions/${id}/materials`, file, { name: file.name }).then(refresh),
  );
  const remove = useAction((material: string) =>
    api.DELETE("/tutor/companions/{id}/materials/{material}", { params: { path: { id, material } } }).then(refresh),
  );
  if (!editable && !data?.items.length) return null;
  return (
    <Card title={t("materials")} description={t("materialsText")}>
      {!!data?.items.length && (
        <Rows className="mb-4">
          {data.items.map((material) => (
            <Row key={material.id} icon={FileText} title={material.name} detail={format.bytes(material.size)}>
              {editable && (
                <IconButton
                  label={t("remove", { name: material.name })}
                  icon={Trash2}
                  onClick={() => remove.mutate(material.id)}
                />
              )}
            </Row>
          ))}
        </Rows>
      )}
      {editable && (
        <FileButton
          icon={Upload}
          busy={add.isPending}
          accept=".txt,.md,.markdown,.pdf,text/plain,text/markdown,application/pdf"
          onFile={add.mutate}
        >
          {t("addMaterial")}
        </FileButton>
      )}
    </Card>
  );
}
