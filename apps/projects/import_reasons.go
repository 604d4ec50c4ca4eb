package projects

import "github.com/oselia-platform/oselia/app"

// What an import's report can say.
var (
	untitledTask = app.ImportReason{
		Code: "untitled_task", English: "These rows have no title. Those with no description or id either are left out.",
		Ukrainian: "Ці рядки не мають назви. Ті, що не мають також опису чи ідентифікатора, пропущено.",
	}
	totalRow = app.ImportReason{
		Code: "total_row", English: "These rows look like totals, and are left out.",
		Ukrainian: "Ці рядки схожі на підсумки, тож їх пропущено.",
	}
	repeatedTask = app.ImportReason{
		Code: "repeated_task", English: "These repeat an earlier card or item, and are left out.",
		Ukrainian: "Ці записи повторюють попередню картку чи пункт, тож їх пропущено.",
	}
	longTitle = app.ImportReason{
		Code: "long_title", English: "These titles are cut at 400 characters, and stand whole in the description.",
		Ukrainian: "Ці назви обрізано до 400 символів, а повністю вони стоять в описі.",
	}
	longText = app.ImportReason{
		Code: "long_text", English: "A description or a comment of these tasks is cut at 70,000 characters.",
		Ukrainian: "Опис або коментар цих завдань обрізано до 70 000 символів.",
	}
	unknownPriority = app.ImportReason{
		Code: "unknown_priority", English: "These priorities are not known, so the tasks have none.",
		Ukrainian: "Ці пріоритети невідомі, тож завдання їх не мають.",
	}
	badDate = app.ImportReason{
		Code: "bad_date", English: "These are not dates from 1900 to 2999.",
		Ukrainian: "Це не дати з 1900 до 2999 року.",
	}
	lostParent = app.ImportReason{
		Code: "lost_parent", English: "These tasks’ parents are not in the file, are in another project, or lead back to them. They stand alone.",
		Ukrainian: "Батьківських завдань немає у файлі, вони в іншому проєкті або утворюють коло. Ці завдання стоять окремо.",
	}
	guessedParent = app.ImportReason{
		Code: "guessed_parent", English: "Several tasks have the name of these tasks’ parent. The nearest above was taken, or else the first below.",
		Ukrainian: "Назву батьківського завдання мають кілька завдань. Узято найближче вище, а якщо такого немає — перше нижче.",
	}
	deepSubtask = app.ImportReason{
		Code: "deep_subtask", English: "A subtask has none of its own, so these are under their topmost ancestor.",
		Ukrainian: "Підзавдання не має власних підзавдань, тож ці стоять під найвищим предком.",
	}
	manySubtasks = app.ImportReason{
		Code: "many_subtasks", English: "A task has at most 500 subtasks, so these stand alone.",
		Ukrainian: "Завдання має до 500 підзавдань, тож ці стоять окремо.",
	}
	otherColumn = app.ImportReason{
		Code: "other_column", English: "A task has its column’s status, so these are in the first column with their own.",
		Ukrainian: "Завдання має статус свого стовпця, тож ці стоять у першому стовпці зі своїм статусом.",
	}
	manyColumns = app.ImportReason{
		Code: "many_columns", English: "A project has at most 100 columns. The tasks of these are in the first with their status.",
		Ukrainian: "Проєкт має до 100 стовпців. Завдання з цих стоять у першому стовпці зі своїм статусом.",
	}
	manyLabels = app.ImportReason{
		Code: "many_labels", English: "A project has at most 200 labels, and a task 50. The rest are left out.",
		Ukrainian: "Проєкт має до 200 міток, а завдання — до 50. Решту пропущено.",
	}
	manyMembers = app.ImportReason{
		Code: "many_members", English: "A project has at most 200 members. The rest are left out.",
		Ukrainian: "Проєкт має до 200 учасників. Решту пропущено.",
	}
	otherProject = app.ImportReason{
		Code: "other_project", English: "These tasks are here already, in another project, so their new comments are left out.",
		Ukrainian: "Ці завдання вже є в іншому проєкті, тож їхні нові коментарі пропущено.",
	}
	otherProjects = app.ImportReason{
		Code: "other_projects", English: "Some tasks were in other projects too. Here they are only in this one.",
		Ukrainian: "Деякі завдання були також в інших проєктах. Тут вони лише в цьому.",
	}
	closedList = app.ImportReason{
		Code: "closed_list", English: "These lists were archived, and are not columns. Their cards are among the archived tasks.",
		Ukrainian: "Ці списки були в архіві й не стають стовпцями. Їхні картки — серед архівних завдань.",
	}
	linkedFile = app.ImportReason{
		Code: "linked_file", English: "An export holds no files, so the descriptions link to these attachments.",
		Ukrainian: "Експорт не містить файлів, тож описи посилаються на ці вкладення.",
	}
	otherAssignees = app.ImportReason{
		Code: "other_assignees", English: "A task has one assignee, who is on the board. These cards lose the others.",
		Ukrainian: "Завдання має одного виконавця з-поміж учасників дошки. Ці картки втрачають решту.",
	}
	otherFields = app.ImportReason{
		Code: "other_fields", English: "These cards lose their start date or custom fields.",
		Ukrainian: "Ці картки втрачають дату початку або власні поля.",
	}
	missingComments = app.ImportReason{
		Code: "missing_comments", English: "Trello exports only a board’s latest 1,000 actions, so these cards lack that many of their comments.",
		Ukrainian: "Trello експортує лише останні 1000 дій дошки, тож цим карткам бракує стількох коментарів.",
	}
	strayComment = app.ImportReason{
		Code: "stray_comment", English: "These comments are empty or on deleted cards, and are left out.",
		Ukrainian: "Ці коментарі порожні або стосуються видалених карток, тож їх пропущено.",
	}
	otherActions = app.ImportReason{
		Code: "other_actions", English: "This many moves and edits in the board’s history are not kept.",
		Ukrainian: "Стільки переміщень і правок з історії дошки не збережено.",
	}
)
