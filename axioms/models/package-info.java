/**
 * What the validator assumes of the JDK's methods, written as Java.
 *
 * <p>A method of {@code StringModel} stands for the method of {@code String} with its name, and
 * likewise for the other classes. A receiver is the first parameter, and is not null.
 *
 * <ul>
 *   <li>A method with a body does what the JDK's does, in JDK 8 to 25. The message of an exception,
 *       and the identity of a string or box, may be another.
 *   <li>A {@code native} method says that the JDK's changes nothing, never throws, never returns
 *       null, and gives equal results for equal arguments.
 * </ul>
 *
 * <p>The compiled classes are part of the binary, and {@code scripts/compile-models} makes them.
 */
package models;
