package rdbkit.server.persistence;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.function.IntPredicate;

/**
 * A disk in memory that promises no more than POSIX does, and can fail at any step.
 *
 * <p>Data is durable once its file is synced, and a creation, rename or deletion once its directory
 * is. A sync that fails drops the data and lets the next one succeed, as Linux does.
 */
final class SimulatedDisk {
  /** What a crash keeps of all that was not synced. */
  enum Crash {
    /** Everything: only the process died. */
    KILL,
    NOTHING_KEPT,
    /** Any of the changes to directories, and the start of each file's data. */
    TORN,
    /** As {@link #TORN}, but files have their full length, with zeros for the lost data. */
    ZEROED
  }

  /** A file or a directory. */
  static final class Node {
    final boolean isDirectory;
    final Map<String, Node> entries = new TreeMap<>();
    byte[] data = {};
    private final Map<String, Node> durableEntries = new TreeMap<>();
    private final BitSet dirty = new BitSet();
    private byte[] durableData = {};

    Node(boolean isDirectory) {
      this.isDirectory = isDirectory;
    }
  }

  /** A null node removes the name. */
  private record Link(Node directory, String name, Node node) {
    void applyTo(Map<String, Node> entries) {
      if (node == null) entries.remove(name);
      else entries.put(name, node);
    }
  }

  private final Node root = new Node(true);

  /** Each is atomic: a rename has two links. */
  private final List<List<Link>> unsyncedChanges = new ArrayList<>();

  private IntPredicate fails = step -> false;
  private Runnable beforeStep = () -> {};
  private int steps;

  /** Takes durable files by their paths, with a char for each byte. */
  SimulatedDisk(Map<String, String> files) {
    files.forEach(
        (path, content) -> {
          Node node = root;
          for (Path name : Path.of(path)) {
            Node parent = node;
            boolean isDirectory = !path.endsWith("/" + name);
            node = parent.entries.computeIfAbsent(name.toString(), n -> new Node(isDirectory));
            parent.durableEntries.put(name.toString(), node);
          }
          node.data = content.getBytes(ISO_8859_1);
          node.durableData = node.data.clone();
        });
  }

  /** Steps are the calls that change or sync anything, numbered from 0. */
  void failSteps(IntPredicate which) {
    fails = which;
  }

  void beforeEachStep(Runnable listener) {
    beforeStep = listener;
  }

  int steps() {
    return steps;
  }

  private boolean nextStepFails() {
    beforeStep.run();
    return fails.test(steps++);
  }

  private static IOException full() {
    return new IOException("No space left on device");
  }

  Node find(Path path) throws NoSuchFileException {
    Node node = root;
    for (Path name : path) {
      node = node.entries.get(name.toString());
      if (node == null) throw new NoSuchFileException(path.toString());
    }
    return node;
  }

  void create(Path path, boolean isDirectory) throws IOException {
    if (path.getParent() == null || find(path.getParent()).entries.containsKey(name(path))) {
      throw new FileAlreadyExistsException(path.toString());
    }
    change(link(path, new Node(isDirectory)));
  }

  void delete(Path path) throws IOException {
    find(path);
    change(link(path, null));
  }

  void addName(Path existing, Path name) throws IOException {
    change(link(name, find(existing)));
  }

  void rename(Path from, Path to) throws IOException {
    change(link(from, null), link(to, find(from)));
  }

  private Link link(Path path, Node node) throws NoSuchFileException {
    return new Link(find(path.getParent()), name(path), node);
  }

  private static String name(Path path) {
    return path.getFileName().toString();
  }

  private void change(Link... links) throws IOException {
    if (nextStepFails()) throw full();
    for (Link link : links) link.applyTo(link.directory.entries);
    unsyncedChanges.add(List.of(links));
  }

  /** A write that fails has written half. */
  void write(Node file, int position, byte[] bytes) throws IOException {
    boolean failing = nextStepFails();
    int count = failing ? bytes.length / 2 : bytes.length;
    file.data = Arrays.copyOf(file.data, Math.max(file.data.length, position + count));
    System.arraycopy(bytes, 0, file.data, position, count);
    file.dirty.set(position, position + count);
    if (failing) throw full();
  }

  void truncate(Node file, int size) throws IOException {
    if (nextStepFails()) throw full();
    file.dirty.clear(size, Integer.MAX_VALUE);
    file.data = Arrays.copyOf(file.data, Math.min(size, file.data.length));
  }

  void sync(Node node) throws IOException {
    boolean failing = nextStepFails();
    if (!failing) node.durableData = withDirtyBytes(node, node.data.length);
    node.dirty.clear();
    if (failing) throw new IOException("Input/output error");
    for (List<Link> change : List.copyOf(unsyncedChanges)) {
      if (change.stream().anyMatch(link -> link.directory == node)) {
        change.forEach(link -> link.applyTo(link.directory.durableEntries));
        unsyncedChanges.remove(change);
      }
    }
  }

  private static byte[] withDirtyBytes(Node file, int length) {
    byte[] bytes = Arrays.copyOf(file.durableData, length);
    file.dirty.stream().filter(i -> i < length).forEach(i -> bytes[i] = file.data[i]);
    return bytes;
  }

  /** The files that a crash at this moment could leave, in the form that the constructor takes. */
  Map<String, String> filesAfter(Crash crash, Random random) {
    Map<Node, List<Link>> kept = new IdentityHashMap<>();
    for (List<Link> change : unsyncedChanges) {
      if (crash == Crash.KILL || (crash != Crash.NOTHING_KEPT && random.nextBoolean())) {
        change.forEach(
            link -> kept.computeIfAbsent(link.directory, d -> new ArrayList<>()).add(link));
      }
    }
    Map<String, String> files = new TreeMap<>();
    collect("", root, kept, files, crash, random);
    return files;
  }

  private static void collect(
      String path,
      Node node,
      Map<Node, List<Link>> kept,
      Map<String, String> files,
      Crash crash,
      Random random) {
    if (!node.isDirectory) {
      files.put(path, new String(contentAfter(node, crash, random), ISO_8859_1));
      return;
    }
    Map<String, Node> entries = new TreeMap<>(node.durableEntries);
    kept.getOrDefault(node, List.of()).forEach(link -> link.applyTo(entries));
    entries.forEach((name, entry) -> collect(path + "/" + name, entry, kept, files, crash, random));
  }

  private static byte[] contentAfter(Node file, Crash crash, Random random) {
    if (crash == Crash.KILL) return file.data;
    if (crash == Crash.NOTHING_KEPT) return file.durableData;
    int shortest = Math.min(file.durableData.length, file.data.length);
    byte[] torn = withDirtyBytes(file, random.nextInt(shortest, file.data.length + 1));
    return crash == Crash.TORN ? torn : Arrays.copyOf(torn, file.data.length);
  }
}
