/**
 * Looks into what applications store: finds text in it, and shows it readably. A <em>layer</em> is
 * one compression or serialisation around the text. Nothing is deserialised into objects.
 */
@NullMarked
package rdbkit.format.internal.search;

import org.jspecify.annotations.NullMarked;
