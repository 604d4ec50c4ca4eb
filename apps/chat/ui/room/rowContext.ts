/** What every row of one list is given. None of it changes from one draw to the next. */
export interface RowContext {
  writable: boolean;
  canManage: boolean;
  onThread?: (id: string) => void;
  onEdit: (id: string | undefined) => void;
  onChanged: () => void;
}
