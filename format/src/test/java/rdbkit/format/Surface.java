package rdbkit.format;

import static java.util.stream.Collectors.joining;

import java.lang.reflect.Constructor;
import java.lang.reflect.Executable;
import java.lang.reflect.Field;
import java.lang.reflect.Member;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.Type;
import java.lang.reflect.TypeVariable;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;
import rdbkit.testing.TestFiles;

/**
 * The library's signatures, one a line. A member whose signature names an {@code internal} type
 * serves the other modules and is left out; one that is inherited from such a type counts.
 */
final class Surface {
  private static final String PREFIX = "rdbkit.format.";
  private static final int PROMISED =
      Modifier.PUBLIC | Modifier.PROTECTED | Modifier.STATIC | Modifier.ABSTRACT | Modifier.FINAL;

  private Surface() {}

  static List<String> ofLibrary() throws ClassNotFoundException {
    Path sources = TestFiles.projectRoot().resolve("format/src/main/java");
    List<String> lines = new ArrayList<>();
    for (Path file : TestFiles.walk(sources)) {
      String name = sources.relativize(file).toString().replace('/', '.');
      if (name.endsWith(".java") && !name.contains("-") && !isInternal(name)) {
        lines.addAll(of(Class.forName(name.substring(0, name.lastIndexOf('.')))));
      }
    }
    return lines;
  }

  static List<String> of(Class<?> type) {
    if (!isVisible(type.getModifiers())) return List.of();
    String name = type.getName();
    Set<String> lines = new TreeSet<>();
    lines.add(name + " is " + kind(type) + variables(type.getTypeParameters()));
    supertypes(type).forEach(parent -> lines.add(name + " extends " + parent.getTypeName()));
    members(type)
        .filter(member -> isVisible(member.getModifiers()) && !member.isSynthetic())
        .forEach(member -> lines.add(name + "#" + signature(member)));
    for (Class<?> nested : type.getDeclaredClasses()) lines.addAll(of(nested));
    return lines.stream()
        .filter(line -> !isInternal(line))
        .map(line -> line.replace(PREFIX, "").replace("java.lang.", ""))
        .toList();
  }

  /** What would stop a program that was written for {@code listed} from compiling or linking. */
  static List<String> breaks(List<String> listed, List<String> today) {
    List<String> breaks = new ArrayList<>();
    without(listed, today).forEach(line -> breaks.add("gone: " + line));
    for (String line : without(today, listed)) {
      if (!line.contains("#") || !line.contains(" abstract ")) continue;
      String declaration = line.substring(0, line.indexOf('#')) + " is ";
      if (listed.stream().anyMatch(old -> old.startsWith(declaration) && !old.contains("sealed"))) {
        breaks.add("new, and must be implemented: " + line);
      }
    }
    return breaks;
  }

  static List<String> without(List<String> lines, List<String> others) {
    return lines.stream().filter(line -> !others.contains(line)).toList();
  }

  private static String kind(Class<?> type) {
    if (type.isEnum()) return "sealed enum";
    String modifiers = Modifier.toString(type.getModifiers() & PROMISED);
    return modifiers
        + (type.isSealed() ? " sealed" : "")
        + (type.isInterface() ? " interface" : " class");
  }

  private static Stream<Type> supertypes(Class<?> type) {
    Stream<Type> direct =
        Stream.concat(
            Stream.ofNullable(type.getGenericSuperclass()), Stream.of(type.getGenericInterfaces()));
    return Stream.concat(direct, parents(type).flatMap(Surface::supertypes))
        .filter(parent -> parent != Object.class)
        .filter(parent -> !(parent instanceof Class<?> plain) || isVisible(plain.getModifiers()));
  }

  /** Those of the JDK are not followed further, since they differ from one Java to the next. */
  private static Stream<Class<?>> parents(Class<?> type) {
    return Stream.<Class<?>>concat(
            Stream.ofNullable(type.getSuperclass()), Stream.of(type.getInterfaces()))
        .filter(parent -> parent.getName().startsWith(PREFIX));
  }

  /** Inherited methods are listed, so that moving one up or overriding it changes no line. */
  private static Stream<Member> members(Class<?> type) {
    return Stream.<Member[]>of(
            type.getDeclaredConstructors(),
            type.getDeclaredFields(),
            type.getDeclaredMethods(),
            type.getMethods())
        .flatMap(Stream::of)
        .filter(member -> member.getDeclaringClass().getName().startsWith(PREFIX))
        .filter(member -> !member.getName().matches("equals|hashCode|toString"));
  }

  private static String signature(Member member) {
    int modifiers = member.getModifiers() & PROMISED;
    if (member instanceof Field field) {
      return "%s: %s %s"
          .formatted(
              field.getName(), Modifier.toString(modifiers), field.getGenericType().getTypeName());
    }
    Executable call = (Executable) member;
    String parameters = names(call.getGenericParameterTypes(), ", ");
    String thrown = names(call.getGenericExceptionTypes(), ", ");
    return (call instanceof Constructor ? "new" : call.getName())
        + "("
        + (call.isVarArgs() ? parameters.replaceFirst("\\[]$", "...") : parameters)
        + "): "
        + Modifier.toString(modifiers)
        + variables(call.getTypeParameters())
        + (call instanceof Method method ? " " + method.getGenericReturnType().getTypeName() : "")
        + (thrown.isEmpty() ? "" : " throws " + thrown);
  }

  private static String variables(TypeVariable<?>[] variables) {
    return Stream.of(variables)
        .map(variable -> " <" + variable + " extends " + names(variable.getBounds(), " & ") + ">")
        .collect(joining());
  }

  private static String names(Type[] types, String separator) {
    return Stream.of(types).map(Type::getTypeName).collect(joining(separator));
  }

  private static boolean isVisible(int modifiers) {
    return Modifier.isPublic(modifiers) || Modifier.isProtected(modifiers);
  }

  private static boolean isInternal(String text) {
    return text.contains(PREFIX + "internal.");
  }
}
