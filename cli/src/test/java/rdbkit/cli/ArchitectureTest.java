package rdbkit.cli;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.Architectures.layeredArchitecture;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.base.DescribedPredicate;
import com.tngtech.archunit.core.domain.JavaCall;
import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import com.tngtech.archunit.library.dependencies.SliceAssignment;
import com.tngtech.archunit.library.dependencies.SliceIdentifier;
import java.lang.reflect.Method;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import rdbkit.format.internal.record.WholeValueSink;
import rdbkit.format.record.ValueSink;

class ArchitectureTest {
  private static final JavaClasses PRODUCT =
      new ClassFileImporter()
          .withImportOption(new ImportOption.DoNotIncludeTests())
          .withImportOption(location -> !location.contains("/test/"))
          .importPackages("rdbkit.format", "rdbkit.server", "rdbkit.cli");

  private static final String FILE = "rdbkit\\.format\\.(internal\\.)?file\\..*";
  private static final String SALVAGE = "rdbkit\\.format\\.(repair|internal\\.salvage)\\..*";

  @Test
  void theArrowsGoFromCliThroughTheServerToFormat() {
    layeredArchitecture()
        .consideringOnlyDependenciesInLayers()
        .layer("cli")
        .definedBy("rdbkit.cli..")
        .layer("server")
        .definedBy("rdbkit.server..")
        .layer("format")
        .definedBy("rdbkit.format..")
        .whereLayer("cli")
        .mayNotBeAccessedByAnyLayer()
        .whereLayer("server")
        .mayOnlyBeAccessedByLayers("cli")
        .check(PRODUCT);
  }

  @Test
  void packagesFormNoCycle() {
    slices().assignedFrom(new Subjects()).should().beFreeOfCycles().check(PRODUCT);
  }

  @Test
  void formatKnowsNothingOfSocketsOrTerminals() {
    noClasses()
        .that()
        .resideInAPackage("rdbkit.format..")
        .should()
        .dependOnClassesThat()
        .haveNameMatching("java\\..*Socket.*")
        .orShould()
        .accessField(System.class, "out")
        .orShould()
        .accessField(System.class, "err")
        .orShould()
        .callMethod(System.class, "exit", int.class)
        .check(PRODUCT);
  }

  @Test
  void onlyTheCommandLineKnowsPicocli() {
    noClasses()
        .that()
        .resideOutsideOfPackage("rdbkit.cli..")
        .should()
        .dependOnClassesThat()
        .resideInAPackage("picocli..")
        .check(PRODUCT);
  }

  @Test
  void onlyThePackageFileDecidesWhatAFileIs() {
    noClasses()
        .that()
        .haveNameNotMatching(FILE + "|" + SALVAGE + "|.*\\.RdbReader")
        .should()
        .callMethodWhere(callTo(".*\\.(RdbReader|JsonLinesReader|ReplicationFrame)", "startsAt"))
        .check(PRODUCT);
  }

  @Test
  void outputsAreCreatedOnlyThroughPublish() {
    List<String> allowed =
        List.of(
            "rdbkit\\.format\\.internal\\.publish\\..*",
            ".*\\.StagedLog", // Moves staged parts in.
            ".*\\.(ScratchFile|Archive|serve\\.Operand|rules\\.Gate)", // Temporary files.
            "rdbkit\\.cli\\.recover\\..*", // Fills directories and files that it has staged.
            ".*\\.(Terminal|Destinations)", // Standard streams, devices and pipes.
            ".*\\.(Manuals|Rehearsal)", // Steps of the build.
            "rdbkit\\.server\\.(persistence\\..*|Server|PidFile|runtime\\.Log)"); // A server's own
    // files.
    noClasses()
        .that()
        .haveNameNotMatching("(" + String.join("|", allowed) + ")(\\$.*)?")
        .should()
        .callMethodWhere(
            callTo(
                "java\\.nio\\.file\\.Files",
                "newOutputStream|newBufferedWriter|write|writeString|createFile|copy|move"))
        .orShould()
        .callConstructorWhere(
            callTo("java\\.io\\.(FileOutputStream|FileWriter|RandomAccessFile)", "<init>"))
        .check(PRODUCT);
    noClasses()
        .that()
        .resideOutsideOfPackages("rdbkit.server..", "..publish..")
        .should()
        .accessField(StandardOpenOption.class, "CREATE")
        .orShould()
        .accessField(StandardOpenOption.class, "CREATE_NEW")
        .check(PRODUCT);
  }

  @Test
  void theCodecOfLogsKnowsNoFiles() {
    noClasses()
        .that()
        .resideInAnyPackage("rdbkit.format.aof", "rdbkit.format.internal.aof")
        .and()
        .haveNameNotMatching(".*\\.AofReader(\\$.*)?")
        .should()
        .dependOnClassesThat()
        .haveNameMatching(FILE + "|java\\.nio\\.file\\..*|.*\\.(InputFile|OutputFile)")
        .check(PRODUCT);
  }

  @Test
  void analysesAndVerdictsKnowNoTerminal() {
    noClasses()
        .that()
        .resideInAnyPackage("rdbkit.cli.analysis..", "rdbkit.cli.memory..", "rdbkit.cli.verdict..")
        .should()
        .dependOnClassesThat()
        .resideInAPackage("rdbkit.cli.terminal..")
        .check(PRODUCT);
  }

  @Test
  void onlyWhatLooksAtAValueMayLeavePartsOfItOut() {
    classes()
        .that()
        .implement(ValueSink.class)
        .and()
        .resideOutsideOfPackages("..inspect..", "..memory..", "..rules..", "..verdict..")
        .and()
        .haveNameNotMatching(
            ".*\\.(ValueSink|ValueLegend|RecordTrial|KeySizes|DatasetDigest)(\\$.*)?")
        .should()
        .implement(WholeValueSink.class)
        .check(PRODUCT);
  }

  @Test
  void aWholeSinkHasNoDefaultForACallThatCarriesData() throws NoSuchMethodException {
    for (Method call : ValueSink.class.getDeclaredMethods()) {
      // An offer that is declined is followed by the data, and a size is none.
      if (call.getReturnType() != void.class || call.getName().equals("begin")) continue;
      Method own = WholeValueSink.class.getMethod(call.getName(), call.getParameterTypes());
      assertThat(own.isDefault()).as(call.getName()).isFalse();
    }
  }

  private static DescribedPredicate<JavaCall<?>> callTo(String owner, String name) {
    return DescribedPredicate.describe(
        "the target is " + owner + " " + name,
        call -> call.getTargetOwner().getName().matches(owner) && call.getName().matches(name));
  }

  /** A package and its twin under {@code internal} are one subject. */
  private static final class Subjects implements SliceAssignment {
    /** The library's manual fixes the place of these; their subject is another. */
    private static final Map<String, String> MISPLACED =
        Map.of(
            "rdbkit.format.io.OutputFile", "rdbkit.format.publish",
            "rdbkit.format.aof.AofReader", "rdbkit.format.file");

    @Override
    public SliceIdentifier getIdentifierOf(JavaClass type) {
      if (!type.getName().startsWith("rdbkit.")) return SliceIdentifier.ignore();
      String topLevel = type.getName().split("\\$", -1)[0];
      return SliceIdentifier.of(
          MISPLACED.getOrDefault(topLevel, type.getPackageName().replace(".internal", "")));
    }

    @Override
    public String getDescription() {
      return "subjects";
    }
  }
}
