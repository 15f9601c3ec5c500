routers:
  a: {router_id: 198.18.0.1}
  b: {router_id: 198.18.0.2}
  c: {router_id: 198.18.0.3}
  d: {router_id: 198.18.0.4}
  e: {router_id: 198.18.0.5}
links:
  - {from: a, to: c, id: "a->c@198.19.0.0", capacity: 100G, metric: 10, te_metric: 10, from_address: 198.19.0.0, to_address: 198.19.0.1, back: {id: "c->a@198.19.0.1"}}
  - {from: a, to: d, id: "a->d@198.19.0.2", capacity: 10G, metric: 10, te_metric: 10, from_address: 198.19.0.2, to_address: 198.19.0.3, back: {id: "d->a@198.19.0.3"}}
  - {from: a, to: e, id: "a->e@198.19.0.4", capacity: 100G, metric: 9, te_metric: 9, from_address: 198.19.0.4, to_address: 198.19.0.5, back: {id: "e->a@198.19.0.5"}}
  - {from: b, to: c, id: "b->c@198.19.0.6", capacity: 100G, metric: 10, te_metric: 10, from_address: 198.19.0.6, to_address: 198.19.0.7, back: {id: "c->b@198.19.0.7"}}
  - {from: b, to: d, id: "b->d@198.19.0.8", capacity: 10G, metric: 10, te_metric: 10, from_address: 198.19.0.8, to_address: 198.19.0.9, back: {id: "d->b@198.19.0.9"}}
  - {from: b, to: e, id: "b->e@198.19.0.10", capacity: 100G, metric: 9, te_metric: 9, from_address: 198.19.0.10, to_address: 198.19.0.11, back: {id: "e->b@198.19.0.11"}}
  - {from: c, to: d, id: "c->d@198.19.0.12", capacity: 100G, metric: 10, te_metric: 10, from_address: 198.19.0.12, to_address: 198.19.0.13, back: {id: "d->c@198.19.0.13"}}
  - {from: c, to: e, id: "c->e@198.19.0.14", capacity: 100G, metric: 3, te_metric: 3, from_address: 198.19.0.14, to_address: 198.19.0.15, back: {id: "e->c@198.19.0.15"}}
  - {from: d, to: e, id: "d->e@198.19.0.16", capacity: 100G, metric: 10, te_metric: 10, from_address: 198.19.0.16, to_address: 198.19.0.17, back: {id: "e->d@198.19.0.17"}}
