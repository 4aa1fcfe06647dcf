import java.io.*;
import java.net.*;
import java.nio.charset.StandardCharsets;
import java.sql.*;
import java.time.*;
import java.util.*;

/**
 * Serves H2 in Oracle mode on a loopback port, one JDBC connection for each socket, until its stdin closes.
 * A client sends a database's name, then one line for each statement: the SQL and its typed values, in Base64.
 */
public class H2Bridge {
  public static void main(String[] args) throws Exception {
    ServerSocket server = new ServerSocket(0, 50, InetAddress.getLoopbackAddress());
    inBackground(() -> {
      while (true) {
        Socket socket = server.accept();
        inBackground(() -> serve(socket));
      }
    });
    System.out.println(server.getLocalPort());
    System.in.read();
    System.exit(0);
  }

  interface Work { void run() throws Exception; }

  static void inBackground(Work work) {
    new Thread(() -> {
      try { work.run(); } catch (Exception e) { e.printStackTrace(); }
    }).start();
  }

  static void serve(Socket socket) throws Exception {
    socket.setTcpNoDelay(true);
    BufferedReader in = new BufferedReader(new InputStreamReader(socket.getInputStream()));
    String url = "jdbc:h2:mem:" + in.readLine() + ";MODE=Oracle;DB_CLOSE_DELAY=-1;LOCK_TIMEOUT=10000";
    try (socket; Connection connection = DriverManager.getConnection(url)) {
      connection.setAutoCommit(false);
      for (String line; (line = in.readLine()) != null; ) {
        socket.getOutputStream().write((answer(connection, line.split(" ")) + "\n").getBytes(StandardCharsets.UTF_8));
      }
    }
  }

  static String answer(Connection connection, String[] fields) {
    try (PreparedStatement statement = connection.prepareStatement(decode(fields[0]))) {
      for (int n = 1; n < fields.length; n++) {
        String value = decode(fields[n]);
        switch (fields[n].charAt(0)) {
          case 'n' -> statement.setLong(n, Long.parseLong(value));
          case 't' -> statement.setObject(n, OffsetDateTime.parse(value));
          // Oracle takes an empty string for NULL.
          default -> statement.setString(n, value.isEmpty() ? null : value);
        }
      }
      StringJoiner rows = new StringJoiner(",", "{\"rows\":[", "]}");
      if (statement.execute()) for (ResultSet result = statement.getResultSet(); result.next(); ) rows.add(row(result));
      return rows.toString();
    } catch (SQLException e) {
      return "{\"code\":" + e.getErrorCode() + ",\"message\":" + quote(e.getMessage()) + "}";
    }
  }

  static String row(ResultSet result) throws SQLException {
    ResultSetMetaData columns = result.getMetaData();
    StringJoiner row = new StringJoiner(",", "{", "}");
    for (int n = 1; n <= columns.getColumnCount(); n++) {
      Object value = result.getObject(n);
      boolean isTime = columns.getColumnTypeName(n).startsWith("TIMESTAMP");
      String json = value == null || value instanceof Number ? String.valueOf(value)
          : isTime ? "{\"time\":" + result.getTimestamp(n).getTime() + "}" : quote(result.getString(n));
      row.add(quote(columns.getColumnLabel(n)) + ":" + json);
    }
    return row.toString();
  }

  static String decode(String field) {
    return new String(Base64.getDecoder().decode(field.substring(1)), StandardCharsets.UTF_8);
  }

  static String quote(String text) {
    StringBuilder json = new StringBuilder("\"");
    for (char c : text.toCharArray()) json.append(c < 32 || c == '"' || c == '\\' ? String.format("\\u%04x", (int) c) : c);
    return json.append('"').toString();
  }
}
