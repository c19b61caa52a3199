"""The command line.

`main` finds the command and turns errors into exit codes. Each command is a module of its own name, which holds one
`command.Command`. All of them are imported on every run, so they import what only they need late.

They share `arguments` and `query_text` to declare and read options, `inputs` to get the mapping and the data,
`answering` and `output` to write results, `console` for messages, and `process` for signals and temporary files.
`listing` lays out what `terms` shows.
"""
