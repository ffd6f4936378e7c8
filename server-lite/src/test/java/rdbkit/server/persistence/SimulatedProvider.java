package rdbkit.server.persistence;

import java.io.IOException;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.net.URI;
import java.nio.channels.FileChannel;
import java.nio.file.AccessMode;
import java.nio.file.CopyOption;
import java.nio.file.DirectoryStream;
import java.nio.file.FileStore;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.OpenOption;
import java.nio.file.Path;
import java.nio.file.PathMatcher;
import java.nio.file.StandardOpenOption;
import java.nio.file.WatchService;
import java.nio.file.attribute.BasicFileAttributes;
import java.nio.file.attribute.FileAttribute;
import java.nio.file.attribute.FileAttributeView;
import java.nio.file.attribute.FileTime;
import java.nio.file.attribute.UserPrincipalLookupService;
import java.nio.file.spi.FileSystemProvider;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import rdbkit.server.persistence.SimulatedDisk.Node;

/** Makes a {@link SimulatedDisk} reachable through {@link Files} and {@link FileChannel}. */
final class SimulatedProvider extends FileSystemProvider {
  private final SimulatedDisk disk;
  private final FileSystem fileSystem = new Paths();

  private SimulatedProvider(SimulatedDisk disk) {
    this.disk = disk;
  }

  static Path rootOf(SimulatedDisk disk) {
    return new SimulatedProvider(disk).wrap(Path.of("/"));
  }

  /** A path of the platform's does the arithmetic of names. */
  private record Named(SimulatedProvider provider, Path plain) implements InvocationHandler {
    @Override
    public Object invoke(Object proxy, Method method, Object[] arguments) throws Exception {
      if (method.getName().equals("getFileSystem")) return provider.fileSystem;
      if (method.getName().equals("toRealPath")) return proxy;
      if (method.getName().equals("equals")) {
        return arguments[0] instanceof Path path
            && path.getFileSystem() == provider.fileSystem
            && plain.equals(unwrap(path));
      }
      for (int i = 0; arguments != null && i < arguments.length; i++) {
        if (arguments[i] instanceof Path path) arguments[i] = unwrap(path);
      }
      Object result = method.invoke(plain, arguments);
      return result instanceof Path path ? provider.wrap(path) : result;
    }
  }

  private Path wrap(Path plain) {
    return proxy(Path.class, new Named(this, plain));
  }

  private static Path unwrap(Path path) {
    boolean isOurs = Proxy.isProxyClass(path.getClass());
    return isOurs ? ((Named) Proxy.getInvocationHandler(path)).plain : path;
  }

  private static <T> T proxy(Class<T> type, InvocationHandler handler) {
    ClassLoader loader = SimulatedProvider.class.getClassLoader();
    return type.cast(Proxy.newProxyInstance(loader, new Class<?>[] {type}, handler));
  }

  @Override
  public FileChannel newFileChannel(
      Path path, Set<? extends OpenOption> options, FileAttribute<?>... attributes)
      throws IOException {
    if (options.contains(StandardOpenOption.CREATE_NEW)) disk.create(unwrap(path), false);
    return new SimulatedChannel(disk, disk.find(unwrap(path)));
  }

  @Override
  public FileChannel newByteChannel(
      Path path, Set<? extends OpenOption> options, FileAttribute<?>... attributes)
      throws IOException {
    return newFileChannel(path, options);
  }

  @Override
  public DirectoryStream<Path> newDirectoryStream(
      Path directory, DirectoryStream.Filter<? super Path> filter) throws IOException {
    List<Path> entries = new ArrayList<>();
    for (String name : disk.find(unwrap(directory)).entries.keySet()) {
      if (filter.accept(directory.resolve(name))) entries.add(directory.resolve(name));
    }
    return new DirectoryStream<>() {
      @Override
      public Iterator<Path> iterator() {
        return entries.iterator();
      }

      @Override
      public void close() {}
    };
  }

  @Override
  public void createDirectory(Path path, FileAttribute<?>... attributes) throws IOException {
    disk.create(unwrap(path), true);
  }

  @Override
  public void createLink(Path link, Path existing) throws IOException {
    disk.addName(unwrap(existing), unwrap(link));
  }

  @Override
  public void delete(Path path) throws IOException {
    disk.delete(unwrap(path));
  }

  @Override
  public void move(Path from, Path to, CopyOption... options) throws IOException {
    disk.rename(unwrap(from), unwrap(to));
  }

  @Override
  public void checkAccess(Path path, AccessMode... modes) throws IOException {
    disk.find(unwrap(path));
  }

  @Override
  public <A extends BasicFileAttributes> A readAttributes(
      Path path, Class<A> type, LinkOption... options) throws IOException {
    Node node = disk.find(unwrap(path));
    return proxy(
        type,
        (proxy, method, arguments) ->
            switch (method.getName()) {
              case "isDirectory" -> node.isDirectory;
              case "isRegularFile" -> !node.isDirectory;
              case "isSymbolicLink", "isOther" -> false;
              case "size" -> (long) node.data.length;
              case "fileKey" -> node;
              default -> FileTime.fromMillis(0);
            });
  }

  @Override
  public Map<String, Object> readAttributes(Path path, String names, LinkOption... options) {
    throw new UnsupportedOperationException();
  }

  @Override
  public <V extends FileAttributeView> V getFileAttributeView(
      Path path, Class<V> type, LinkOption... options) {
    return null;
  }

  @Override
  public boolean isSameFile(Path first, Path second) {
    return first.equals(second);
  }

  @Override
  public String getScheme() {
    throw new UnsupportedOperationException();
  }

  @Override
  public FileSystem newFileSystem(URI uri, Map<String, ?> environment) {
    throw new UnsupportedOperationException();
  }

  @Override
  public FileSystem getFileSystem(URI uri) {
    throw new UnsupportedOperationException();
  }

  @Override
  public Path getPath(URI uri) {
    throw new UnsupportedOperationException();
  }

  @Override
  public void copy(Path from, Path to, CopyOption... options) {
    throw new UnsupportedOperationException();
  }

  @Override
  public boolean isHidden(Path path) {
    throw new UnsupportedOperationException();
  }

  @Override
  public FileStore getFileStore(Path path) {
    throw new UnsupportedOperationException();
  }

  @Override
  public void setAttribute(Path path, String name, Object value, LinkOption... options) {
    throw new UnsupportedOperationException();
  }

  private final class Paths extends FileSystem {
    @Override
    public FileSystemProvider provider() {
      return SimulatedProvider.this;
    }

    @Override
    public Path getPath(String first, String... more) {
      return wrap(Path.of(first, more));
    }

    @Override
    public Set<String> supportedFileAttributeViews() {
      return Set.of("basic");
    }

    @Override
    public void close() {
      throw new UnsupportedOperationException();
    }

    @Override
    public boolean isOpen() {
      throw new UnsupportedOperationException();
    }

    @Override
    public boolean isReadOnly() {
      throw new UnsupportedOperationException();
    }

    @Override
    public String getSeparator() {
      throw new UnsupportedOperationException();
    }

    @Override
    public Iterable<Path> getRootDirectories() {
      throw new UnsupportedOperationException();
    }

    @Override
    public Iterable<FileStore> getFileStores() {
      throw new UnsupportedOperationException();
    }

    @Override
    public PathMatcher getPathMatcher(String pattern) {
      return path -> FileSystems.getDefault().getPathMatcher(pattern).matches(unwrap(path));
    }

    @Override
    public UserPrincipalLookupService getUserPrincipalLookupService() {
      throw new UnsupportedOperationException();
    }

    @Override
    public WatchService newWatchService() {
      throw new UnsupportedOperationException();
    }
  }
}
