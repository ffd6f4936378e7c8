package rdbkit.server.engine;

/**
 * What blocked clients wait for.
 *
 * @param withTimeout the clients that will not wait forever
 * @param keysThatMustExist the keys whose deletion ends a wait
 */
public record WaitCounts(long withTimeout, long keys, long keysThatMustExist) {}
