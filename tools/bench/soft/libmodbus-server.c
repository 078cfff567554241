/* Serves 1,000 holding registers on 127.0.0.1, at a port that it picks and prints. */
#include <arpa/inet.h>
#include <modbus/modbus.h>
#include <poll.h>
#include <unistd.h>

#include "common.h"

enum { MOST_SOCKETS = 65 };

int main(void) {
  modbus_t *modbus = modbus_new_tcp("127.0.0.1", 0);
  modbus_mapping_t *memory = modbus_mapping_new(0, 0, 1000, 0);
  struct pollfd sockets[MOST_SOCKETS] = {{modbus_tcp_listen(modbus, MOST_SOCKETS), POLLIN, 0}};
  struct sockaddr_in own;
  require(getsockname(sockets[0].fd, (struct sockaddr *)&own, &(socklen_t){sizeof own}) == 0, "no port");
  printf("ready %d\n", ntohs(own.sin_port));
  fflush(stdout);

  for (int count = 1; poll(sockets, count, -1) > 0;) {
    for (int i = count - 1; i > 0; i--) {
      uint8_t request[MODBUS_TCP_MAX_ADU_LENGTH];
      if (!sockets[i].revents) continue;
      modbus_set_socket(modbus, sockets[i].fd);
      int length = modbus_receive(modbus, request);
      if (length > 0 && modbus_reply(modbus, request, length, memory) > 0) continue;
      close(sockets[i].fd);
      sockets[i] = sockets[--count];
    }
    if (sockets[0].revents && count < MOST_SOCKETS) {
      sockets[count++] = (struct pollfd){accept(sockets[0].fd, NULL, NULL), POLLIN, 0};
    }
  }
  return 1;
}
