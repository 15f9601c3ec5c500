# A made-up backbone across North America, with its traffic in the busy hour. The lab simulates it by default.
#
# Delays are those of fiber 30% longer than the great circle, and metrics follow the delays. Demands follow a
# gravity model: from cities with data centers to cities with people, and more so between neighbors. Most
# links are sized to survive any one failure. Salt Lake City to Los Angeles and Kansas City to Dallas are not.

routers:
  seattle: {router_id: 192.0.2.1, position: [-122.33, 47.61]}
  portland: {router_id: 192.0.2.2, position: [-122.68, 45.52]}
  san-jose: {router_id: 192.0.2.3, position: [-121.89, 37.34]}
  los-angeles: {router_id: 192.0.2.4, position: [-118.24, 34.05]}
  phoenix: {router_id: 192.0.2.5, position: [-112.07, 33.45]}
  salt-lake-city: {router_id: 192.0.2.6, position: [-111.89, 40.76]}
  denver: {router_id: 192.0.2.7, position: [-104.99, 39.74]}
  dallas: {router_id: 192.0.2.8, position: [-96.8, 32.78]}
  houston: {router_id: 192.0.2.9, position: [-95.37, 29.76]}
  kansas-city: {router_id: 192.0.2.10, position: [-94.58, 39.1]}
  minneapolis: {router_id: 192.0.2.11, position: [-93.27, 44.98]}
  chicago: {router_id: 192.0.2.12, position: [-87.63, 41.88]}
  nashville: {router_id: 192.0.2.13, position: [-86.78, 36.16]}
  atlanta: {router_id: 192.0.2.14, position: [-84.39, 33.75]}
  miami: {router_id: 192.0.2.15, position: [-80.19, 25.76]}
  charlotte: {router_id: 192.0.2.16, position: [-80.84, 35.23]}
  ashburn: {router_id: 192.0.2.17, position: [-77.49, 39.04]}
  new-york: {router_id: 192.0.2.18, position: [-74.01, 40.71]}
  boston: {router_id: 192.0.2.19, position: [-71.06, 42.36]}
  toronto: {router_id: 192.0.2.20, position: [-79.38, 43.65]}

links:
  - {from: seattle, to: portland, capacity: 400G, metric: 15, delay_ms: 1.5}
  - {from: portland, to: san-jose, capacity: 100G, metric: 59, delay_ms: 5.9}
  - {from: portland, to: san-jose, capacity: 100G, metric: 59, delay_ms: 5.9,
     id: "portland:san-jose:2", back: {id: "san-jose:portland:2"}}
  - {from: seattle, to: salt-lake-city, capacity: 400G, metric: 73, delay_ms: 7.3}
  - {from: seattle, to: minneapolis, capacity: 400G, metric: 145, delay_ms: 14.5}
  - {from: san-jose, to: salt-lake-city, capacity: 400G, metric: 61, delay_ms: 6.1}
  - {from: san-jose, to: salt-lake-city, capacity: 400G, metric: 61, delay_ms: 6.1,
     id: "san-jose:salt-lake-city:2", back: {id: "salt-lake-city:san-jose:2"}}
  - {from: san-jose, to: los-angeles, capacity: 400G, metric: 32, delay_ms: 3.2}
  - {from: san-jose, to: los-angeles, capacity: 400G, metric: 32, delay_ms: 3.2,
     id: "san-jose:los-angeles:2", back: {id: "los-angeles:san-jose:2"}}
  - {from: los-angeles, to: phoenix, capacity: 400G, metric: 37, delay_ms: 3.7, srlgs: [mojave-duct]}
  - {from: los-angeles, to: phoenix, capacity: 400G, metric: 37, delay_ms: 3.7, srlgs: [mojave-duct],
     id: "los-angeles:phoenix:2", back: {id: "phoenix:los-angeles:2"}}
  - {from: los-angeles, to: salt-lake-city, capacity: 100G, metric: 61, delay_ms: 6.1, srlgs: [mojave-duct]}
  - {from: los-angeles, to: salt-lake-city, capacity: 100G, metric: 61, delay_ms: 6.1, srlgs: [mojave-duct],
     id: "los-angeles:salt-lake-city:2", back: {id: "salt-lake-city:los-angeles:2"}}
  - {from: phoenix, to: dallas, capacity: 400G, metric: 92, delay_ms: 9.2}
  - {from: phoenix, to: dallas, capacity: 400G, metric: 92, delay_ms: 9.2,
     id: "phoenix:dallas:2", back: {id: "dallas:phoenix:2"}}
  - {from: salt-lake-city, to: denver, capacity: 400G, metric: 39, delay_ms: 3.9}
  - {from: salt-lake-city, to: denver, capacity: 400G, metric: 39, delay_ms: 3.9,
     id: "salt-lake-city:denver:2", back: {id: "denver:salt-lake-city:2"}}
  - {from: denver, to: kansas-city, capacity: 400G, metric: 58, delay_ms: 5.8}
  - {from: denver, to: kansas-city, capacity: 400G, metric: 58, delay_ms: 5.8,
     id: "denver:kansas-city:2", back: {id: "kansas-city:denver:2"}}
  - {from: denver, to: dallas, capacity: 400G, metric: 69, delay_ms: 6.9}
  - {from: denver, to: minneapolis, capacity: 100G, metric: 73, delay_ms: 7.3}
  - {from: denver, to: minneapolis, capacity: 100G, metric: 73, delay_ms: 7.3,
     id: "denver:minneapolis:2", back: {id: "minneapolis:denver:2"}}
  - {from: dallas, to: houston, capacity: 400G, metric: 24, delay_ms: 2.4}
  - {from: dallas, to: kansas-city, capacity: 100G, metric: 47, delay_ms: 4.7}
  - {from: dallas, to: kansas-city, capacity: 100G, metric: 47, delay_ms: 4.7,
     id: "dallas:kansas-city:2", back: {id: "kansas-city:dallas:2"}}
  - {from: dallas, to: atlanta, capacity: 400G, metric: 75, delay_ms: 7.5}
  - {from: dallas, to: atlanta, capacity: 400G, metric: 75, delay_ms: 7.5,
     id: "dallas:atlanta:2", back: {id: "atlanta:dallas:2"}}
  - {from: houston, to: miami, capacity: 400G, metric: 101, delay_ms: 10.1}
  - {from: kansas-city, to: chicago, capacity: 400G, metric: 43, delay_ms: 4.3}
  - {from: kansas-city, to: chicago, capacity: 400G, metric: 43, delay_ms: 4.3,
     id: "kansas-city:chicago:2", back: {id: "chicago:kansas-city:2"}}
  - {from: minneapolis, to: chicago, capacity: 400G, metric: 37, delay_ms: 3.7}
  - {from: minneapolis, to: chicago, capacity: 400G, metric: 37, delay_ms: 3.7,
     id: "minneapolis:chicago:2", back: {id: "chicago:minneapolis:2"}}
  - {from: chicago, to: nashville, capacity: 400G, metric: 42, delay_ms: 4.2}
  - {from: chicago, to: nashville, capacity: 400G, metric: 42, delay_ms: 4.2,
     id: "chicago:nashville:2", back: {id: "nashville:chicago:2"}}
  - {from: nashville, to: atlanta, capacity: 400G, metric: 22, delay_ms: 2.2}
  - {from: nashville, to: atlanta, capacity: 400G, metric: 22, delay_ms: 2.2,
     id: "nashville:atlanta:2", back: {id: "atlanta:nashville:2"}}
  - {from: chicago, to: toronto, capacity: 400G, metric: 46, delay_ms: 4.6}
  - {from: chicago, to: ashburn, capacity: 400G, metric: 59, delay_ms: 5.9}
  - {from: chicago, to: new-york, capacity: 400G, metric: 74, delay_ms: 7.4}
  - {from: chicago, to: new-york, capacity: 400G, metric: 74, delay_ms: 7.4,
     id: "chicago:new-york:2", back: {id: "new-york:chicago:2"}}
  - {from: atlanta, to: miami, capacity: 400G, metric: 63, delay_ms: 6.3}
  - {from: atlanta, to: charlotte, capacity: 400G, metric: 24, delay_ms: 2.4}
  - {from: atlanta, to: charlotte, capacity: 400G, metric: 24, delay_ms: 2.4,
     id: "atlanta:charlotte:2", back: {id: "charlotte:atlanta:2"}}
  - {from: charlotte, to: ashburn, capacity: 400G, metric: 34, delay_ms: 3.4}
  - {from: charlotte, to: ashburn, capacity: 400G, metric: 34, delay_ms: 3.4,
     id: "charlotte:ashburn:2", back: {id: "ashburn:charlotte:2"}}
  - {from: nashville, to: ashburn, capacity: 400G, metric: 57, delay_ms: 5.7}
  - {from: ashburn, to: new-york, capacity: 400G, metric: 23, delay_ms: 2.3}
  - {from: ashburn, to: new-york, capacity: 400G, metric: 23, delay_ms: 2.3,
     id: "ashburn:new-york:2", back: {id: "new-york:ashburn:2"}}
  - {from: new-york, to: boston, capacity: 100G, metric: 20, delay_ms: 2.0, srlgs: [hudson-crossing]}
  - {from: new-york, to: boston, capacity: 100G, metric: 20, delay_ms: 2.0, srlgs: [hudson-crossing],
     id: "new-york:boston:2", back: {id: "boston:new-york:2"}}
  - {from: new-york, to: toronto, capacity: 400G, metric: 36, delay_ms: 3.6, srlgs: [hudson-crossing]}
  - {from: boston, to: toronto, capacity: 100G, metric: 45, delay_ms: 4.5}

demands:
  seattle:
    {portland: 6.3G, san-jose: 32G, los-angeles: 9.1G, phoenix: 5.5G, salt-lake-city: 3.1G, denver: 11G,
     dallas: 4.8G, houston: 2.5G, kansas-city: 5.8G, minneapolis: 12G, chicago: 4.4G, nashville: 2.4G,
     atlanta: 13G, miami: 3.6G, charlotte: 2.6G, ashburn: 14G, new-york: 84G, boston: 4.9G, toronto: 6G}
  portland:
    {seattle: 6.1G, san-jose: 7.3G, los-angeles: 13G, phoenix: 2G, salt-lake-city: 590M, denver: 740M,
     dallas: 3.7G, houston: 4.9G, kansas-city: 910M, minneapolis: 1.2G, chicago: 7.4G, nashville: 1G,
     atlanta: 22G, miami: 2G, charlotte: 480M, ashburn: 1.7G, new-york: 5.2G, boston: 4.5G, toronto: 1.4G}
  san-jose:
    {seattle: 11G, portland: 5G, los-angeles: 64G, phoenix: 15G, salt-lake-city: 5.3G, denver: 4.4G,
     dallas: 67G, houston: 23G, kansas-city: 5.2G, minneapolis: 13G, chicago: 33G, nashville: 2.4G,
     atlanta: 74G, miami: 9.1G, charlotte: 12G, ashburn: 3.4G, new-york: 40G, boston: 4.7G, toronto: 23G}
  los-angeles:
    {seattle: 11G, portland: 4.1G, san-jose: 12G, phoenix: 12G, salt-lake-city: 1.5G, denver: 8.4G,
     dallas: 6.7G, houston: 3.6G, kansas-city: 2.7G, minneapolis: 3G, chicago: 10G, nashville: 990M,
     atlanta: 9.3G, miami: 4.3G, charlotte: 2.5G, ashburn: 15G, new-york: 25G, boston: 3.1G,
     toronto: 8.1G}
  phoenix:
    {seattle: 7.5G, portland: 4G, san-jose: 6.9G, los-angeles: 18G, salt-lake-city: 710M, denver: 3.6G,
     dallas: 2.6G, houston: 700M, kansas-city: 360M, minneapolis: 1.5G, chicago: 4.5G, nashville: 360M,
     atlanta: 3.6G, miami: 810M, charlotte: 630M, ashburn: 3.7G, new-york: 13G, boston: 2.2G,
     toronto: 2.5G}
  salt-lake-city:
    {seattle: 3.5G, portland: 1.3G, san-jose: 4.4G, los-angeles: 11G, phoenix: 320M, denver: 720M,
     dallas: 1.5G, houston: 4.1G, kansas-city: 760M, minneapolis: 240M, chicago: 3G, nashville: 950M,
     atlanta: 1.7G, miami: 1.1G, charlotte: 160M, ashburn: 740M, new-york: 3G, boston: 380M,
     toronto: 2.7G}
  denver:
    {seattle: 470M, portland: 1.3G, san-jose: 13G, los-angeles: 5G, phoenix: 4.9G, salt-lake-city: 2.4G,
     dallas: 1.3G, houston: 5.8G, kansas-city: 3.1G, minneapolis: 3.8G, chicago: 3.2G, nashville: 2.2G,
     atlanta: 8.5G, miami: 1.8G, charlotte: 1.3G, ashburn: 1.1G, new-york: 5.7G, boston: 2.6G,
     toronto: 560M}
  dallas:
    {seattle: 9.1G, portland: 6.5G, san-jose: 18G, los-angeles: 22G, phoenix: 1.3G, salt-lake-city: 4.8G,
     denver: 6.3G, houston: 22G, kansas-city: 1.3G, minneapolis: 14G, chicago: 30G, nashville: 9G,
     atlanta: 26G, miami: 19G, charlotte: 13G, ashburn: 4.1G, new-york: 12G, boston: 4.8G, toronto: 23G}
  houston:
    {seattle: 1.5G, portland: 2.2G, san-jose: 3.6G, los-angeles: 710M, phoenix: 620M,
     salt-lake-city: 360M, denver: 370M, dallas: 3.6G, kansas-city: 1.1G, minneapolis: 2.8G,
     chicago: 1.4G, nashville: 210M, atlanta: 1.2G, miami: 4.6G, charlotte: 830M, ashburn: 1.5G,
     new-york: 2.8G, boston: 1.3G, toronto: 3G}
  kansas-city:
    {seattle: 1G, portland: 670M, san-jose: 5.5G, los-angeles: 7.7G, phoenix: 1.7G, salt-lake-city: 460M,
     denver: 2.3G, dallas: 4G, houston: 1.9G, minneapolis: 2.3G, chicago: 11G, nashville: 2G,
     atlanta: 3.6G, miami: 950M, charlotte: 950M, ashburn: 610M, new-york: 3G, boston: 800M,
     toronto: 1.4G}
  minneapolis:
    {seattle: 710M, portland: 1.5G, san-jose: 8.1G, los-angeles: 1.8G, phoenix: 1.7G,
     salt-lake-city: 750M, denver: 3G, dallas: 2.8G, houston: 1.9G, kansas-city: 340M, chicago: 4.9G,
     nashville: 440M, atlanta: 1.4G, miami: 4.2G, charlotte: 320M, ashburn: 2.3G, new-york: 6.6G,
     boston: 1.4G, toronto: 2.2G}
  chicago:
    {seattle: 6.7G, portland: 5G, san-jose: 21G, los-angeles: 48G, phoenix: 15G, salt-lake-city: 3.3G,
     denver: 3.7G, dallas: 48G, houston: 6.8G, kansas-city: 9.4G, minneapolis: 36G, nashville: 2.4G,
     atlanta: 24G, miami: 82G, charlotte: 16G, ashburn: 20G, new-york: 170G, boston: 11G, toronto: 11G}
  nashville:
    {seattle: 1.9G, portland: 710M, san-jose: 550M, los-angeles: 910M, phoenix: 360M,
     salt-lake-city: 130M, denver: 440M, dallas: 1.8G, houston: 1.4G, kansas-city: 220M,
     minneapolis: 580M, chicago: 2.2G, atlanta: 420M, miami: 1G, charlotte: 130M, ashburn: 940M,
     new-york: 4.6G, boston: 1.3G, toronto: 480M}
  atlanta:
    {seattle: 2.5G, portland: 3.3G, san-jose: 7.3G, los-angeles: 39G, phoenix: 4.9G, salt-lake-city: 2.2G,
     denver: 11G, dallas: 16G, houston: 8G, kansas-city: 4.8G, minneapolis: 1.5G, chicago: 22G,
     nashville: 9.2G, miami: 9.6G, charlotte: 1.8G, ashburn: 6.9G, new-york: 23G, boston: 3.1G,
     toronto: 6.7G}
  miami:
    {seattle: 10G, portland: 1.7G, san-jose: 2.1G, los-angeles: 11G, phoenix: 890M, salt-lake-city: 670M,
     denver: 1.6G, dallas: 5.7G, houston: 2.8G, kansas-city: 460M, minneapolis: 3.2G, chicago: 8.9G,
     nashville: 1.5G, atlanta: 22G, charlotte: 1.3G, ashburn: 4.5G, new-york: 9.2G, boston: 1.2G,
     toronto: 1.6G}
  charlotte:
    {seattle: 980M, portland: 350M, san-jose: 2.4G, los-angeles: 640M, phoenix: 540M,
     salt-lake-city: 350M, denver: 450M, dallas: 3.3G, houston: 810M, kansas-city: 540M, minneapolis: 96M,
     chicago: 780M, nashville: 320M, atlanta: 2.5G, miami: 630M, ashburn: 970M, new-york: 1.6G,
     boston: 560M, toronto: 1.6G}
  ashburn:
    {seattle: 11G, portland: 49G, san-jose: 8.9G, los-angeles: 21G, phoenix: 26G, salt-lake-city: 6.3G,
     denver: 17G, dallas: 22G, houston: 19G, kansas-city: 9.4G, minneapolis: 17G, chicago: 20G,
     nashville: 17G, atlanta: 140G, miami: 40G, charlotte: 25G, new-york: 68G, boston: 10G, toronto: 28G}
  new-york:
    {seattle: 3G, portland: 9.5G, san-jose: 4.6G, los-angeles: 16G, phoenix: 16G, salt-lake-city: 3.6G,
     denver: 15G, dallas: 12G, houston: 5.9G, kansas-city: 3.7G, minneapolis: 26G, chicago: 30G,
     nashville: 2.2G, atlanta: 12G, miami: 8.5G, charlotte: 3.5G, ashburn: 6.4G, boston: 20G,
     toronto: 12G}
  boston:
    {seattle: 3.5G, portland: 500M, san-jose: 1.3G, los-angeles: 1G, phoenix: 460M, salt-lake-city: 200M,
     denver: 290M, dallas: 1.4G, houston: 1G, kansas-city: 980M, minneapolis: 490M, chicago: 2.6G,
     nashville: 1.2G, atlanta: 4.7G, miami: 1.8G, charlotte: 950M, ashburn: 1.4G, new-york: 8.2G,
     toronto: 2.5G}
  toronto:
    {seattle: 4.2G, portland: 740M, san-jose: 14G, los-angeles: 9.8G, phoenix: 1.4G, salt-lake-city: 890M,
     denver: 540M, dallas: 27G, houston: 2G, kansas-city: 570M, minneapolis: 8.2G, chicago: 7.1G,
     nashville: 870M, atlanta: 4.6G, miami: 1.9G, charlotte: 1000M, ashburn: 8.3G, new-york: 6.9G,
     boston: 2G}
