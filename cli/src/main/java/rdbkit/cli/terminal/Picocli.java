package rdbkit.cli.terminal;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.Model.PositionalParamSpec;
import rdbkit.format.internal.text.Suggestions;

/**
 * Turns a {@link CommandModel} into picocli's, without annotations: those cost 0.2 s at each start.
 */
public final class Picocli {
  private static final int HELP_WIDTH = 100;

  private Picocli() {}

  public static CommandSpec spec(CommandModel model) {
    CommandSpec spec = CommandSpec.create().name(model.name());
    CommandModel.Operands operands = model.operandSpec();
    if (operands.max() > 0) {
      String most = operands.max() == Integer.MAX_VALUE ? "*" : Integer.toString(operands.max());
      spec.addPositional(
          PositionalParamSpec.builder()
              .index("0..*")
              .arity(operands.min() + ".." + most)
              .required(operands.min() > 0)
              .type(List.class)
              .auxiliaryTypes(String.class)
              .paramLabel(operands.label())
              .hideParamSyntax(operands.max() != Integer.MAX_VALUE)
              .description(literal(operands.description()))
              .build());
    }
    for (CommandModel.Option option : model.options()) spec.addOption(optionSpec(option));
    spec.addOption(
        OptionSpec.builder("--debug").description("Show a stack trace with an error.").build());
    spec.addOption(
        OptionSpec.builder("-h", "--help").usageHelp(true).description("Show this help.").build());

    List<String> description = new ArrayList<>(List.of(literal(model.summary())));
    for (String paragraph : model.paragraphs()) description.addAll(List.of("", literal(paragraph)));
    List<String> footer = new ArrayList<>();
    for (CommandModel.Example example : model.examples()) {
      footer.addAll(
          List.of("  # " + literal(example.purpose()), "  " + literal(example.commandLine())));
    }
    spec.usageMessage()
        .width(HELP_WIDTH)
        .longOptionsMaxWidth(30)
        .sortOptions(false)
        .abbreviateSynopsis(true)
        .synopsisHeading("Usage: rdbkit ")
        .description(description.toArray(new String[0]))
        .parameterListHeading("%n")
        .footerHeading("%nExamples:%n")
        .footer(footer.toArray(new String[0]));
    // Keys and file names are the user's text: no @file, quote or ${variable} has a meaning.
    spec.interpolateVariables(false);
    spec.parser()
        .separator(" ")
        .expandAtFiles(false)
        .trimQuotes(false)
        .unmatchedOptionsArePositionalParams(model.takesUnknownOptions())
        .posixClusteredShortOptionsAllowed(!model.takesUnknownOptions());
    return spec;
  }

  public static String help(CommandModel model) {
    return new CommandLine(spec(model)).getUsageMessage(CommandLine.Help.Ansi.OFF);
  }

  /** Returns null if the line asks for help. */
  public static @Nullable Arguments parse(CommandModel model, List<String> words) {
    CommandSpec spec = spec(model);
    spec.parser().separator("=");
    CommandLine.ParseResult result;
    try {
      result = new CommandLine(spec).parseArgs(words.toArray(new String[0]));
    } catch (CommandLine.ParameterException e) {
      throw new UsageException(explain(model, words, e), e);
    }
    if (result.isUsageHelpRequested()) return null;
    Arguments arguments = new Arguments(model);
    for (PositionalParamSpec operands : spec.positionalParameters()) {
      arguments.operands().addAll(operands.originalStringValues());
    }
    int most = model.operandSpec().max();
    if (arguments.operands().size() > most) {
      throw new UsageException(
          "expected at most "
              + most
              + " of "
              + model.operandSpec().label()
              + ", found "
              + arguments.operands().size());
    }
    for (CommandModel.Option option : model.options()) {
      OptionSpec matched = result.matchedOption(option.name());
      if (matched != null)
        arguments.put(option, option.label() == null ? List.of() : matched.originalStringValues());
    }
    return arguments;
  }

  private static OptionSpec optionSpec(CommandModel.Option option) {
    OptionSpec.Builder builder =
        OptionSpec.builder(option.names().toArray(new String[0]))
            .description(literal(option.description()));
    if (option.label() == null) return builder.type(boolean.class).build();
    builder.paramLabel(option.label()).arity("1");
    return (option.repeatable()
            ? builder.type(List.class).auxiliaryTypes(String.class)
            : builder.type(String.class))
        .build();
  }

  /** An unknown option comes first: what else is wrong with the line usually follows from it. */
  private static String explain(
      CommandModel model, List<String> words, CommandLine.ParameterException problem) {
    List<String> names = new ArrayList<>(List.of("--debug", "--help"));
    for (CommandModel.Option option : model.options()) names.addAll(option.names());
    for (String word : words) {
      String name = word.split("=", 2)[0];
      if (name.equals("--")) break;
      if (!name.matches("--?[A-Za-z].+") || names.contains(name)) continue;
      String nearest = Suggestions.nearest(name, names);
      return "unknown option " + name + (nearest == null ? "" : "; did you mean " + nearest + "?");
    }
    return String.valueOf(problem.getMessage());
  }

  /** picocli passes its texts through {@code String.format}. */
  private static String literal(String text) {
    return text.replace("%", "%%");
  }
}
