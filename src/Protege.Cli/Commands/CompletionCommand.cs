using System.CommandLine;
using System.CommandLine.Completions;
using Protege.Cli.Printing;
using Protege.Engine.Workspace;

namespace Protege.Cli.Commands;

/// <summary>The scripts ask the program for candidates, so they stay true when it is updated.</summary>
internal static class CompletionCommand
{
    private const string Bash = """
        _protege() {
          local word
          COMPREPLY=()
          while IFS= read -r word; do
            [[ $word == "${COMP_WORDS[COMP_CWORD]}"* ]] && COMPREPLY+=("$word")
          done < <(protege completion after -- "${COMP_WORDS[@]:1:COMP_CWORD-1}" 2>/dev/null)
          return 0
        }
        complete -o default -F _protege protege
        """;

    private const string Zsh = """
        _protege() {
          local -a found
          found=(${(f)"$(protege completion after -- "${(@)words[2,CURRENT-1]}" 2>/dev/null)"})
          compadd -a found || _files
        }
        compdef _protege protege
        """;

    private const string Fish = """
        function __protege_candidates
            set -l words (commandline -opc)
            set -e words[1]
            protege completion after -- $words 2>/dev/null; or __fish_complete_path (commandline -ct)
        end
        complete -c protege -f -a '(__protege_candidates)'
        """;

    public static Command Create()
    {
        var words = new Argument<string[]>("words");
        var after = new Command("after", "Print what may follow these words.") { words };
        after.Hidden = true;
        after.SetAction(parsed =>
        {
            var root = parsed.RootCommandResult.Command;
            var candidates = Candidates(root, parsed.GetValue(words) ?? []).Distinct().ToList();
            candidates.ForEach(Output.Line);
            return candidates.Count > 0 ? 0 : 1;
        });
        return new("completion", "Print a script that completes commands in your shell.")
        {
            Script("bash", "For ~/.bashrc: source <(protege completion bash)", Bash),
            Script("zsh", "For ~/.zshrc, after compinit: source <(protege completion zsh)", Zsh),
            Script("fish", "For config.fish: protege completion fish | source", Fish),
            after,
        };
    }

    private static Command Script(string shell, string description, string script)
    {
        var command = new Command(shell, description);
        command.SetAction(_ => Output.Line(script));
        return command;
    }

    private static IEnumerable<string> Candidates(Command root, string[] words)
    {
        var command = words.SkipWhile(word => word == "help").Aggregate(
            root, (found, word) => found.Subcommands.FirstOrDefault(one => one.Name == word) ?? found);
        if (words is [.., var last]
            && command.Options.FirstOrDefault(one => one.Name == last) is { Arity.MinimumNumberOfValues: > 0 } option)
        {
            return last == "--persona"
                ? PersonaIds()
                : option.GetCompletions(CompletionContext.Empty).Select(item => item.Label);
        }

        return command.Subcommands.Concat<Symbol>(command.Options).Where(one => !one.Hidden).Select(one => one.Name)
            .Concat(command.Arguments.Any(one => one.Name == "persona") ? PersonaIds() : [])
            .Append("--help");
    }

    private static IEnumerable<string> PersonaIds() =>
        new PersonaStore(WorkspacePaths.Current).List().Select(one => one.PersonaId);
}
