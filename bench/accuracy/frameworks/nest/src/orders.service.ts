import { Injectable } from '@nestjs/common';

const makeRows = (id: string) => Array.from({ length: 300 }, (_, row) => ({ row, text: `${id}/${row}` }));

@Injectable()
export class OrdersService {
  private readonly unpaidOrders = new Map<string, object[]>();

  place(id: string) {
    return this.unpaidOrders.set(id, makeRows(id)).size;
  }

  quote(id: string) {
    return makeRows(id).length;
  }
}
