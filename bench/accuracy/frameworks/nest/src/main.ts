import { Controller, Get, Module, Param } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { OrdersService } from './orders.service';

@Controller()
class OrdersController {
  constructor(private readonly orders: OrdersService) {}

  @Get('orders/:id')
  place(@Param('id') id: string) {
    return { orders: this.orders.place(id) };
  }

  @Get('products/:id')
  quote(@Param('id') id: string) {
    return { rows: this.orders.quote(id) };
  }
}

@Module({ controllers: [OrdersController], providers: [OrdersService] })
class ShopModule {}

NestFactory.create(ShopModule).then((app) => app.listen(Number(process.env.PORT), '127.0.0.1'));
