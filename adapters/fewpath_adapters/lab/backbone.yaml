# A made-up backbone across North America, with its traffic in the busy hour. The lab simulates it by default.
#
# Delays are those of fiber 30% longer than the great circle, and metrics follow the delays. Demands follow a
# gravity model: from cities with data centers to cities with people, and more so between neighbors.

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
  - {from: portland, to: san-jose, capacity: 400G, metric: 59, delay_ms: 5.9}
  - {from: seattle, to: salt-lake-city, capacity: 100G, metric: 73, delay_ms: 7.3}
  - {from: seattle, to: salt-lake-city, capacity: 100G, metric: 73, delay_ms: 7.3}
  - {from: seattle, to: minneapolis, capacity: 100G, metric: 145, delay_ms: 14.5}
  - {from: seattle, to: minneapolis, capacity: 100G, metric: 145, delay_ms: 14.5}
  - {from: san-jose, to: salt-lake-city, capacity: 400G, metric: 61, delay_ms: 6.1}
  - {from: san-jose, to: los-angeles, capacity: 400G, metric: 32, delay_ms: 3.2}
  - {from: los-angeles, to: phoenix, capacity: 400G, metric: 37, delay_ms: 3.7, srlgs: [mojave-duct]}
  - {from: los-angeles, to: salt-lake-city, capacity: 100G, metric: 61, delay_ms: 6.1, srlgs: [mojave-duct]}
  - {from: phoenix, to: dallas, capacity: 400G, metric: 92, delay_ms: 9.2}
  - {from: phoenix, to: houston, capacity: 100G, metric: 106, delay_ms: 10.6}
  - {from: salt-lake-city, to: denver, capacity: 400G, metric: 39, delay_ms: 3.9}
  - {from: denver, to: kansas-city, capacity: 400G, metric: 58, delay_ms: 5.8}
  - {from: denver, to: dallas, capacity: 100G, metric: 69, delay_ms: 6.9}
  - {from: denver, to: minneapolis, capacity: 100G, metric: 73, delay_ms: 7.3}
  - {from: dallas, to: houston, capacity: 400G, metric: 24, delay_ms: 2.4}
  - {from: dallas, to: kansas-city, capacity: 400G, metric: 47, delay_ms: 4.7}
  - {from: dallas, to: nashville, capacity: 100G, metric: 64, delay_ms: 6.4, srlgs: [i-30-duct]}
  - {from: dallas, to: atlanta, capacity: 400G, metric: 75, delay_ms: 7.5, srlgs: [i-30-duct]}
  - {from: houston, to: miami, capacity: 100G, metric: 101, delay_ms: 10.1}
  - {from: houston, to: atlanta, capacity: 100G, metric: 73, delay_ms: 7.3}
  - {from: kansas-city, to: chicago, capacity: 400G, metric: 43, delay_ms: 4.3}
  - {from: minneapolis, to: chicago, capacity: 400G, metric: 37, delay_ms: 3.7}
  - {from: chicago, to: nashville, capacity: 100G, metric: 42, delay_ms: 4.2}
  - {from: nashville, to: atlanta, capacity: 100G, metric: 22, delay_ms: 2.2}
  - {from: chicago, to: toronto, capacity: 400G, metric: 46, delay_ms: 4.6}
  - {from: chicago, to: ashburn, capacity: 400G, metric: 59, delay_ms: 5.9}
  - {from: chicago, to: new-york, capacity: 400G, metric: 74, delay_ms: 7.4}
  - {from: atlanta, to: miami, capacity: 400G, metric: 63, delay_ms: 6.3}
  - {from: atlanta, to: charlotte, capacity: 400G, metric: 24, delay_ms: 2.4}
  - {from: miami, to: charlotte, capacity: 100G, metric: 69, delay_ms: 6.9}
  - {from: charlotte, to: ashburn, capacity: 400G, metric: 34, delay_ms: 3.4}
  - {from: nashville, to: ashburn, capacity: 100G, metric: 57, delay_ms: 5.7}
  - {from: ashburn, to: new-york, capacity: 400G, metric: 23, delay_ms: 2.3}
  - {from: ashburn, to: new-york, capacity: 400G, metric: 23, delay_ms: 2.3}
  - {from: new-york, to: boston, capacity: 400G, metric: 20, delay_ms: 2.0, srlgs: [hudson-crossing]}
  - {from: new-york, to: toronto, capacity: 100G, metric: 36, delay_ms: 3.6, srlgs: [hudson-crossing]}
  - {from: boston, to: toronto, capacity: 100G, metric: 45, delay_ms: 4.5}
  - {from: boston, to: toronto, capacity: 100G, metric: 45, delay_ms: 4.5}

demands:
  seattle:
    {portland: 3.4G, san-jose: 9.5G, los-angeles: 11G, phoenix: 1.4G, salt-lake-city: 2.5G, denver: 3.5G,
     dallas: 4.3G, houston: 4.1G, kansas-city: 1.5G, minneapolis: 2.5G, chicago: 6.4G, nashville: 1.5G,
     atlanta: 3G, miami: 2.5G, charlotte: 1.1G, ashburn: 5.8G, new-york: 9.4G, boston: 1.8G, toronto: 2G}
  portland:
    {seattle: 2G, san-jose: 2.7G, los-angeles: 3.5G, phoenix: 2.2G, salt-lake-city: 1.1G, denver: 290M,
     dallas: 880M, houston: 1.1G, kansas-city: 400M, minneapolis: 940M, chicago: 2.8G, nashville: 1.3G,
     atlanta: 1G, miami: 900M, charlotte: 1.6G, ashburn: 2.4G, new-york: 5.1G, boston: 640M,
     toronto: 520M}
  san-jose:
    {seattle: 13G, portland: 6.6G, los-angeles: 19G, phoenix: 6.5G, salt-lake-city: 4.5G, denver: 5.1G,
     dallas: 16G, houston: 9.5G, kansas-city: 3.6G, minneapolis: 4.4G, chicago: 23G, nashville: 5G,
     atlanta: 15G, miami: 5.1G, charlotte: 5.8G, ashburn: 9.3G, new-york: 39G, boston: 3.3G, toronto: 13G}
  los-angeles:
    {seattle: 4.5G, portland: 1.3G, san-jose: 7.9G, phoenix: 4.6G, salt-lake-city: 2.3G, denver: 2.2G,
     dallas: 4.3G, houston: 4.5G, kansas-city: 1.2G, minneapolis: 2.8G, chicago: 11G, nashville: 620M,
     atlanta: 6.2G, miami: 6.3G, charlotte: 1.5G, ashburn: 3.5G, new-york: 16G, boston: 2.8G,
     toronto: 5.5G}
  phoenix:
    {seattle: 920M, portland: 270M, san-jose: 1.9G, los-angeles: 3G, salt-lake-city: 760M, denver: 1.1G,
     dallas: 910M, houston: 620M, kansas-city: 650M, minneapolis: 920M, chicago: 1.5G, nashville: 380M,
     atlanta: 1.8G, miami: 1.1G, charlotte: 730M, ashburn: 1.6G, new-york: 2.7G, boston: 570M,
     toronto: 1.6G}
  salt-lake-city:
    {seattle: 270M, portland: 400M, san-jose: 1.3G, los-angeles: 1.1G, phoenix: 810M, denver: 530M,
     dallas: 2G, houston: 670M, kansas-city: 410M, minneapolis: 870M, chicago: 1.7G, nashville: 160M,
     atlanta: 460M, miami: 1.4G, charlotte: 300M, ashburn: 660M, new-york: 2.1G, boston: 400M,
     toronto: 980M}
  denver:
    {seattle: 1.5G, portland: 770M, san-jose: 1.6G, los-angeles: 5.1G, phoenix: 790M, salt-lake-city: 1G,
     dallas: 6.4G, houston: 730M, kansas-city: 190M, minneapolis: 1.4G, chicago: 11G, nashville: 340M,
     atlanta: 1.1G, miami: 1.7G, charlotte: 450M, ashburn: 1.6G, new-york: 3.5G, boston: 1.2G,
     toronto: 1.1G}
  dallas:
    {seattle: 6.6G, portland: 2.7G, san-jose: 5.9G, los-angeles: 14G, phoenix: 3.3G, salt-lake-city: 2.6G,
     denver: 3.3G, houston: 5.6G, kansas-city: 6.6G, minneapolis: 4.3G, chicago: 14G, nashville: 3.8G,
     atlanta: 9.1G, miami: 5.9G, charlotte: 4.3G, ashburn: 11G, new-york: 11G, boston: 6.7G,
     toronto: 4.8G}
  houston:
    {seattle: 540M, portland: 300M, san-jose: 1.2G, los-angeles: 5.8G, phoenix: 470M,
     salt-lake-city: 440M, denver: 300M, dallas: 2.8G, kansas-city: 760M, minneapolis: 620M,
     chicago: 1.7G, nashville: 540M, atlanta: 2.7G, miami: 1.6G, charlotte: 1.6G, ashburn: 1.8G,
     new-york: 2.5G, boston: 690M, toronto: 1G}
  kansas-city:
    {seattle: 700M, portland: 330M, san-jose: 1.1G, los-angeles: 750M, phoenix: 850M,
     salt-lake-city: 220M, denver: 370M, dallas: 2.3G, houston: 1.7G, minneapolis: 770M, chicago: 2.1G,
     nashville: 220M, atlanta: 5.3G, miami: 1.1G, charlotte: 230M, ashburn: 790M, new-york: 2.5G,
     boston: 240M, toronto: 860M}
  minneapolis:
    {seattle: 540M, portland: 620M, san-jose: 1.6G, los-angeles: 430M, phoenix: 540M,
     salt-lake-city: 130M, denver: 1.1G, dallas: 1.5G, houston: 980M, kansas-city: 210M, chicago: 4.9G,
     nashville: 860M, atlanta: 690M, miami: 800M, charlotte: 280M, ashburn: 1.2G, new-york: 1.3G,
     boston: 1.4G, toronto: 520M}
  chicago:
    {seattle: 5.5G, portland: 4.1G, san-jose: 6.7G, los-angeles: 14G, phoenix: 3.8G, salt-lake-city: 2.5G,
     denver: 3.2G, dallas: 11G, houston: 6.9G, kansas-city: 3G, minneapolis: 6.4G, nashville: 3.1G,
     atlanta: 19G, miami: 6.1G, charlotte: 4.1G, ashburn: 9.5G, new-york: 21G, boston: 3.2G, toronto: 12G}
  nashville:
    {seattle: 240M, portland: 150M, san-jose: 770M, los-angeles: 1.3G, phoenix: 290M, salt-lake-city: 65M,
     denver: 490M, dallas: 1.2G, houston: 290M, kansas-city: 360M, minneapolis: 260M, chicago: 770M,
     atlanta: 1.2G, miami: 510M, charlotte: 390M, ashburn: 420M, new-york: 4.6G, boston: 300M,
     toronto: 280M}
  atlanta:
    {seattle: 4G, portland: 1.2G, san-jose: 5.2G, los-angeles: 6.4G, phoenix: 2.4G, salt-lake-city: 1.4G,
     denver: 1.8G, dallas: 10G, houston: 3.3G, kansas-city: 1G, minneapolis: 2.5G, chicago: 11G,
     nashville: 1.8G, miami: 2.8G, charlotte: 3.7G, ashburn: 2.8G, new-york: 8G, boston: 3G,
     toronto: 2.1G}
  miami:
    {seattle: 1.1G, portland: 530M, san-jose: 2.6G, los-angeles: 1.8G, phoenix: 660M,
     salt-lake-city: 530M, denver: 280M, dallas: 12G, houston: 1.1G, kansas-city: 370M, minneapolis: 1.3G,
     chicago: 2.8G, nashville: 250M, atlanta: 3.6G, charlotte: 1.3G, ashburn: 1.9G, new-york: 4.2G,
     boston: 1.3G, toronto: 900M}
  charlotte:
    {seattle: 500M, portland: 220M, san-jose: 430M, los-angeles: 520M, phoenix: 290M,
     salt-lake-city: 110M, denver: 600M, dallas: 1G, houston: 800M, kansas-city: 230M, minneapolis: 380M,
     chicago: 830M, nashville: 370M, atlanta: 2.8G, miami: 510M, ashburn: 790M, new-york: 1.9G,
     boston: 340M, toronto: 430M}
  ashburn:
    {seattle: 12G, portland: 4.9G, san-jose: 35G, los-angeles: 29G, phoenix: 11G, salt-lake-city: 7.5G,
     denver: 8.6G, dallas: 52G, houston: 10G, kansas-city: 3.9G, minneapolis: 8.1G, chicago: 34G,
     nashville: 3.3G, atlanta: 27G, miami: 6.7G, charlotte: 20G, new-york: 68G, boston: 10G, toronto: 13G}
  new-york:
    {seattle: 3.3G, portland: 1.8G, san-jose: 3.4G, los-angeles: 6.2G, phoenix: 2.8G,
     salt-lake-city: 1.2G, denver: 5.4G, dallas: 15G, houston: 4.8G, kansas-city: 2.4G, minneapolis: 1.7G,
     chicago: 16G, nashville: 2.1G, atlanta: 11G, miami: 11G, charlotte: 1G, ashburn: 13G, boston: 3.4G,
     toronto: 9.4G}
  boston:
    {seattle: 290M, portland: 220M, san-jose: 900M, los-angeles: 1.9G, phoenix: 450M,
     salt-lake-city: 150M, denver: 360M, dallas: 1.8G, houston: 650M, kansas-city: 110M,
     minneapolis: 700M, chicago: 2G, nashville: 450M, atlanta: 980M, miami: 1.1G, charlotte: 240M,
     ashburn: 1.9G, new-york: 2.8G, toronto: 1.3G}
  toronto:
    {seattle: 2G, portland: 410M, san-jose: 1.7G, los-angeles: 3G, phoenix: 1.7G, salt-lake-city: 690M,
     denver: 560M, dallas: 3.1G, houston: 2G, kansas-city: 1.7G, minneapolis: 450M, chicago: 2.9G,
     nashville: 1.3G, atlanta: 1.3G, miami: 780M, charlotte: 1.1G, ashburn: 5G, new-york: 4.7G,
     boston: 1.9G}
