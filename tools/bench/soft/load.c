/* Usage: load PORT CONNECTIONS UNIT REGISTERS SECONDS. Each connection to 127.0.0.1 has one read out. Prints reads a second. */
#include <arpa/inet.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <unistd.h>

#include "common.h"

enum { MOST_CONNECTIONS = 64, PATIENCE_MILLIS = 5000 };

int main(int argc, char **argv) {
  require(argc == 6, "five arguments are needed");
  int connections = atoi(argv[2]), registers = atoi(argv[4]), on = 1;
  require(connections <= MOST_CONNECTIONS, "too many connections");
  const unsigned char request[] = {0, 1, 0, 0, 0, 6, atoi(argv[3]), 3, 0, 0, 0, registers};
  struct sockaddr_in server = {AF_INET, htons(atoi(argv[1])), {htonl(INADDR_LOOPBACK)}, {0}};
  struct pollfd sockets[MOST_CONNECTIONS];
  for (int i = 0; i < connections; i++) {
    sockets[i] = (struct pollfd){socket(AF_INET, SOCK_STREAM, 0), POLLIN, 0};
    setsockopt(sockets[i].fd, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
    require(connect(sockets[i].fd, (struct sockaddr *)&server, sizeof server) == 0, "no connection");
    require(write(sockets[i].fd, request, sizeof request) > 0, "no write");
  }

  /* The count runs from the first answer to the last. */
  long answers = -1;
  double began = 0, latest = 0;
  while (latest - began < atof(argv[5])) {
    require(poll(sockets, connections, PATIENCE_MILLIS) > 0, "no answer");
    for (int i = 0; i < connections; i++) {
      unsigned char reply[260];
      if (!sockets[i].revents) continue;
      require(read(sockets[i].fd, reply, sizeof reply) == 9 + 2 * registers && reply[7] == 3, "a wrong answer");
      require(write(sockets[i].fd, request, sizeof request) > 0, "no write");
      latest = seconds();
      if (++answers == 0) began = latest;
    }
  }
  printf("%f\n", answers / (latest - began));
  return 0;
}
