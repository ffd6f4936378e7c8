package rdbkit.cli;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.Architectures.layeredArchitecture;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import com.tngtech.archunit.library.dependencies.SliceAssignment;
import com.tngtech.archunit.library.dependencies.SliceIdentifier;
import java.util.Map;
import org.junit.jupiter.api.Test;

class ArchitectureTest {
  private static final JavaClasses PRODUCT =
      new ClassFileImporter()
          .withImportOption(new ImportOption.DoNotIncludeTests())
          .withImportOption(location -> !location.contains("/test/"))
          .importPackages("rdbkit.format", "rdbkit.server", "rdbkit.cli");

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
